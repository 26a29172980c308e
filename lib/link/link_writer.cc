// SPDX-License-Identifier: GPL-3.0-or-later

// Implements link_description::to_yaml(), which writes a link file with yaml-cpp.

#include <gnuradio/multiuser/link_description.h>

#include "link/air_reader.h"
#include "model/default_detector.h"
#include "model/names.h"

#include <yaml-cpp/yaml.h>

#include <cmath>

namespace gr::multiuser {
namespace {

//! The shortest text that reads back as the same number.
std::string number(double value)
{
    return std::isinf(value) ? "-.inf" : fmt::format("{}", value);
}

std::vector<std::string> numbers(const std::vector<double>& values)
{
    std::vector<std::string> cells(values.size());
    std::transform(values.begin(), values.end(), cells.begin(), number);
    return cells;
}

template <typename Content>
YAML::Node on_one_line(const Content& content)
{
    YAML::Node node(content);
    node.SetStyle(YAML::EmitterStyle::Flow);
    return node;
}

YAML::Node node_of(const std::complex<double>* values, size_t count)
{
    YAML::Node node = on_one_line(YAML::NodeType::Sequence);
    for (size_t i = 0; i < count; i++)
        node.push_back(numbers({ values[i].real(), values[i].imag() }));
    return node;
}

YAML::Node node_of(const degree_distribution& distribution)
{
    YAML::Node node = on_one_line(YAML::NodeType::Map);
    for (const auto [degree, fraction] : distribution)
        node[std::to_string(degree)] = number(fraction);
    return node;
}

YAML::Node node_of(const stage& one, const message_spec& message)
{
    YAML::Node node = YAML::Load(one.to_yaml());
    if (message.is_coupled() && node["repeat"] && one.seed() && one.spans() == 1)
        node["interleave"] = "frame";
    return node;
}

YAML::Node node_of(const transition_table& table)
{
    YAML::Node node = on_one_line(YAML::NodeType::Sequence);
    for (const auto& row : table)
        node.push_back(numbers(row));
    return node;
}

YAML::Node node_of(const code_recipe& recipe)
{
    YAML::Node code;
    if (const auto& graph = recipe.multi_edge) {
        code["multi_edge"]["information"] = graph->information;
        code["multi_edge"]["punctured"] = graph->punctured;
        code["multi_edge"]["core"] = on_one_line(graph->core);
        if (!graph->extension.empty())
            code["multi_edge"]["extension"] = on_one_line(graph->extension);
    } else if (!recipe.components.empty()) {
        code["coupled"]["components"] = on_one_line(recipe.components);
        code["coupled"]["positions"] = recipe.positions;
    } else if (recipe.root_blocks > 0) {
        code["root"]["blocks"] = recipe.root_blocks;
        code["root"]["lambda"] = node_of(recipe.lambda);
        code["root"]["parity_lambda"] = node_of(recipe.parity_lambda);
    } else if (recipe.base.empty()) {
        code["lambda"] = node_of(recipe.lambda);
    } else {
        code["protograph"] = on_one_line(recipe.base);
    }
    if (const auto& group = recipe.group)
        code["group"] = on_one_line(std::vector{ group->p, group->q, group->s });
    if (!recipe.rho.empty())
        code["rho"] = node_of(recipe.rho);
    if (recipe.method != construction::quasi_cyclic)
        code["construction"] = construction_names()[static_cast<size_t>(recipe.method)];
    if (recipe.lifting)
        code["lifting"] = *recipe.lifting;
    code["seed"] = recipe.seed;
    return code;
}

std::string name_from(const std::filesystem::path& directory,
                      const std::filesystem::path& file)
{
    return (directory.empty() ? file : std::filesystem::proximate(file, directory))
        .string();
}

YAML::Node node_of(const standard_source& standard,
                   const std::filesystem::path& directory)
{
    YAML::Node code;
    if (!standard.table.empty())
        code["nr"] = name_from(directory, standard.table);
    for (const auto& [key, value] : standard.keys)
        code[key] = value;
    return code;
}

YAML::Node node_of(const matrix_source& file, const std::filesystem::path& directory)
{
    YAML::Node code;
    code["file"] = name_from(directory, file.path);
    if (file.transposed)
        code["transposed"] = *file.transposed;
    if (!file.variable.empty())
        code["variable"] = file.variable;
    if (file.form.lifting)
        code["lifting"] = *file.form.lifting;
    if (file.form.set)
        code["set"] = *file.form.set;
    if (file.form.layout)
        code["layout"] = table_layout_names()[static_cast<size_t>(*file.form.layout)];
    if (file.form.is_generator)
        code["generator"] = *file.form.is_generator;
    return code;
}

YAML::Node code_of(const message_spec& message, const std::filesystem::path& directory)
{
    YAML::Node code = message.recipe     ? node_of(*message.recipe)
                      : message.file     ? node_of(*message.file, directory)
                      : message.standard ? node_of(*message.standard, directory)
                                         : YAML::Node("none");
    if (message.punctured)
        code["punctured"] = format_columns(*message.punctured);
    if (message.shortened)
        code["shortened"] = format_columns(*message.shortened);
    if (message.information)
        code["information"] = format_columns(*message.information);
    return code;
}

// A link file gives the length and the rates of ensembles from before their shortening.

double shortened_uses(const message_spec& message)
{
    return message.recipe
               ? static_cast<double>(message.shortened_bits()) / message.inner_rate()
               : 0;
}

size_t written_length(const link_description& link)
{
    double most = 0;
    for (const message_spec& message : link.messages)
        most = std::max(most, shortened_uses(message));
    return link.length + std::llround(most);
}

double written_rate(const link_description& link, const message_spec& message)
{
    const auto uses = static_cast<double>(link.length);
    const double rate = message.rate.value_or(0);
    if (!message.shortened || link.length == 0)
        return rate;
    return (rate * uses + static_cast<double>(message.shortened->size())) /
           (uses + shortened_uses(message));
}

YAML::Node node_of(const link_description& link,
                   const message_spec& message,
                   const std::filesystem::path& directory)
{
    YAML::Node node;
    if (!link.channel.discrete)
        node["power"] = number(message.power);
    if (message.phase_deg != 0)
        node["phase_deg"] = number(message.phase_deg);
    if (const auto& own = message.precoder)
        node["precoder"] =
            own->kind == precoder_kind::given
                ? node_of(own->weights.data(), own->weights.size())
                : YAML::Node(precoder_names()[static_cast<size_t>(own->kind)]);
    for (size_t r = 0; r < message.shares.size(); r++)
        if (message.shares[r] > 0)
            node["shares"][link.receivers[r].name] = number(message.shares[r]);
    if (message.modulation)
        for (const auto& entry : node_of(*message.modulation, message))
            node[entry.first.Scalar()] = entry.second;
    if (message.has_unnamed_code)
        refuse("{}: {} has neither a recipe nor a matrix file to write",
               message.place,
               message.name);
    if (message.rate && (message.recipe ? !message.is_coupled() : !message.has_code()))
        node["rate"] = number(written_rate(link, message));
    if (message.ones != 0.5 && !message.inner && !message.has_code())
        node["ones"] = number(message.ones);
    if (message.has_code())
        node["code"] = code_of(message, directory);
    for (const stage::sptr& one : message.stages)
        node["stages"].push_back(node_of(*one, message));
    for (const stage::sptr& one : stage_chain({}, { message.inner, message.spreading }))
        node["inner"] = node_of(*one, message);
    return node;
}

//! Names with their indices. Copies that all have the same `value` go by their one name.
template <typename Spec, typename Value>
std::vector<std::pair<std::string, size_t>> merged_copies(const std::vector<Spec>& specs,
                                                          const Value& value)
{
    std::vector<std::pair<std::string, size_t>> named;
    for (size_t i = 0; i < specs.size(); i++) {
        const std::string& name =
            specs[i].copy_of.empty() ? specs[i].name : specs[i].copy_of;
        const auto copies = indices_by_name(specs, name, "", "");
        if (!std::all_of(copies.begin(), copies.end(), [&](size_t j) {
                return value(j) == value(i);
            }))
            named.emplace_back(specs[i].name, i);
        else if (i == copies.front())
            named.emplace_back(name, i);
    }
    return named;
}

YAML::Node names_of(const link_description& link, const std::vector<size_t>& messages)
{
    YAML::Node node = on_one_line(YAML::NodeType::Sequence);
    for (const auto& [name, m] :
         merged_copies(link.messages, [&](size_t i) { return contains(messages, i); }))
        if (contains(messages, m))
            node.push_back(name);
    return node;
}

YAML::Node node_of(const link_description& link, const receiver_spec& receiver)
{
    YAML::Node node = on_one_line(YAML::NodeType::Map);
    node["wants"] = names_of(link, receiver.wants);
    node["decodes"] =
        receiver.is_flexible ? YAML::Node("flexible") : names_of(link, receiver.decodes);
    const bool is_successive = receiver.schedule() == schedule_kind::successive;
    const std::vector<size_t>& order =
        is_successive ? receiver.succession : receiver.listed;
    if (is_successive || (!receiver.is_flexible && order != receiver.decodes &&
                          std::is_permutation(order.begin(),
                                              order.end(),
                                              receiver.decodes.begin(),
                                              receiver.decodes.end()))) {
        YAML::Node names = on_one_line(YAML::NodeType::Sequence);
        for (const size_t m : order)
            names.push_back(link.messages[m].name);
        node["decodes"] = names;
    }
    if (is_successive)
        node["schedule"] = "successive";
    const size_t index = link.receiver_index(receiver.name);
    if (link.channel.antennas_at(index) > 1)
        node["antennas"] = link.channel.antennas_at(index);
    if (link.channel.estimation_error_at(index) > 0)
        node["estimation_error_db"] = number(link.channel.estimation_errors_db[index]);
    if (receiver.residual_db)
        node["residual_db"] = number(*receiver.residual_db);
    node["iterations"] = receiver.iterations;
    if (receiver.rule != update_rule::sum_product)
        node["rule"] = update_rule_names()[static_cast<size_t>(receiver.rule)];
    if (receiver.window)
        node["window"] = *receiver.window;
    if (receiver.shift != shift_rule::reliable)
        node["shift"] = shift_rule_names()[static_cast<size_t>(receiver.shift)];
    if (receiver.detector != detector_kind::exact ||
        receiver.detector != default_detector(link, index))
        node["detector"] = detector_names()[static_cast<size_t>(receiver.detector)];
    return node;
}

void write_fading(const channel_spec& channel,
                  const std::filesystem::path& directory,
                  YAML::Node& node)
{
    const gain_statistics statistics = channel.gains()->statistics;
    const auto write = [&](const char* key, std::optional<double> value) {
        if (value)
            node[key] = number(*value);
    };
    node["fading"] = fading_names()[static_cast<size_t>(channel.fading)];
    if (channel.fading == fading::block || statistics.erasure_probability)
        node["blocks"] = channel.blocks;
    write("erasure_probability", statistics.erasure_probability);
    write("rician_db", channel.law.rician_db);
    write("nakagami_m", channel.law.nakagami_m);
    if (channel.law.correlation != 0)
        write("correlation", channel.law.correlation);
    if (const multipath_spec& taps = channel.multipath; !taps.delays_ns.empty()) {
        node["profile"]["delays_ns"] = on_one_line(numbers(taps.delays_ns));
        node["profile"]["powers_db"] = on_one_line(numbers(taps.powers_db));
        if (taps.has_line_of_sight)
            node["profile"]["los"] = true;
        if (taps.is_scaled)
            write("delay_spread_ns", taps.delay_spread_ns());
        write("doppler_hz", taps.doppler_hz);
    }
    if (!channel.trace.empty())
        node["trace"] = name_from(directory, channel.trace);
    if (statistics.is_slow)
        write("target_outage", channel.target_outage);
}

void write_matrix(const link_description& link,
                  const channel_spec& channel,
                  YAML::Node& node)
{
    for (size_t r = 0; r < channel.matrix.size(); r++) {
        for (size_t t = 0; t < link.transmitters.size(); t++) {
            const size_t count = channel.antennas_of(t);
            YAML::Node rows = on_one_line(YAML::NodeType::Sequence);
            for (size_t a = 0; a < channel.antennas_at(r); a++)
                rows.push_back(node_of(&channel.matrix[r][t][a * count], count));
            node["matrix"][link.receivers[r].name][link.transmitters[t].name] =
                rows.size() == 1 ? rows[0] : rows;
        }
    }
}

YAML::Node channel_of(const link_description& link,
                      const std::filesystem::path& directory)
{
    const channel_spec& channel = link.channel.without_precoders();
    YAML::Node node;
    if (const auto& discrete = channel.discrete) {
        YAML::Node flips = on_one_line(YAML::NodeType::Map);
        for (size_t r = 0; r < link.receivers.size(); r++) {
            if (discrete->kind == flip_kind::erasure)
                node["discrete"] = "bec";
            else
                node["discrete"][link.receivers[r].name] = node_of(discrete->tables[r]);
            flips[link.receivers[r].name] = number(discrete->flips[r]);
        }
        node["flip"] = flips;
        return node;
    }

    if (channel.source && channel.trace.empty())
        refuse("{}: no file describes the source of its gains", link.name);
    write_fading(channel, directory, node);
    node["snr_db"] = number(channel.snr_db);
    for (size_t r = 0; r < link.receivers.size(); r++) {
        YAML::Node gains = on_one_line(YAML::NodeType::Map);
        for (const auto& [name, t] : merged_copies(
                 link.transmitters, [&](size_t i) { return channel.gains_db[r][i]; }))
            gains[name] = number(channel.gains_db[r][t]);
        node["gains_db"][link.receivers[r].name] = gains;
    }
    write_matrix(link, channel, node);
    return node;
}

//! Other readers would take 0100 for a number, and yaml-cpp cannot be told to quote it.
std::string with_quoted_labels(const std::string& text)
{
    const std::string start = "\n            labels: [[";
    std::string quoted;
    size_t done = 0;
    for (size_t at = 0; (at = text.find(start, done)) != std::string::npos;) {
        quoted.append(text, done, at - done);
        for (done = at; done < text.size() && (done == at || text[done] != '\n');
             done++) {
            if (done > at &&
                (std::isdigit(text[done]) != 0) != (std::isdigit(text[done - 1]) != 0))
                quoted += '"';
            quoted += text[done];
        }
    }
    return quoted + text.substr(done);
}

} // namespace

std::string link_description::to_yaml(const std::filesystem::path& directory) const
{
    YAML::Node root;
    root["format"] = 1;
    if (!description.empty())
        root["description"] = description;
    if (length > 0)
        root["length"] = written_length(*this);
    for (const auto& [own_name, t] :
         merged_copies(transmitters, [](size_t) { return 0; })) {
        YAML::Node transmitter = root["transmitters"][own_name];
        if (!transmitters[t].copy_of.empty())
            transmitter["count"] = indices_by_name(transmitters, own_name, "", "").size();
        if (transmitters[t].scrambles)
            transmitter["scramble"] = true;
        if (const size_t count = channel.without_precoders().antennas_of(t); count != 1)
            transmitter["antennas"] = count;
        if (std::isfinite(transmitters[t].estimation_error_db))
            transmitter["estimation_error_db"] =
                number(transmitters[t].estimation_error_db);
        if (channel.discrete && transmitters[t].messages.size() > 1)
            transmitter["combine"] =
                combining_names()[static_cast<size_t>(transmitters[t].combine)];
        for (const size_t m : transmitters[t].messages)
            transmitter["messages"][messages[m].copy_of.empty() ? messages[m].name
                                                                : messages[m].copy_of] =
                node_of(*this, messages[m], directory);
    }

    root["channel"] = channel_of(*this, directory);
    for (const receiver_spec& receiver : receivers)
        root["receivers"][receiver.name] = node_of(*this, receiver);
    if (air)
        for (const auto& [key, value] : air_entries(*air))
            root["air"][key] = number(value);
    if (air && !air->cancels)
        root["air"]["cancel"] = false;
    return with_quoted_labels(YAML::Dump(root)) + "\n";
}

} // namespace gr::multiuser
