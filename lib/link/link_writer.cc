// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/multiuser/link_description.h>

#include "base/errors.h"

#include <yaml-cpp/yaml.h>

#include <cmath>

namespace gr::multiuser {
namespace {

//! The shortest text that reads back as the same number.
std::string number(double value)
{
    return std::isinf(value) ? "-.inf" : fmt::format("{}", value);
}

template <typename Content>
YAML::Node on_one_line(const Content& content)
{
    YAML::Node node(content);
    node.SetStyle(YAML::EmitterStyle::Flow);
    return node;
}

YAML::Node node_of(const degree_distribution& distribution)
{
    YAML::Node node = on_one_line(YAML::NodeType::Map);
    for (const auto [degree, fraction] : distribution)
        node[std::to_string(degree)] = number(fraction);
    return node;
}

YAML::Node node_of(const message_spec& message)
{
    YAML::Node node;
    node["power"] = number(message.power);
    if (message.phase_deg != 0)
        node["phase_deg"] = number(message.phase_deg);
    if (!message.recipe || message.is_punctured)
        refuse("{}: only unpunctured codes given by a recipe can be written",
               message.place);

    const code_recipe& recipe = *message.recipe;
    node["rate"] = number(message.rate.value());
    YAML::Node code = node["code"];
    if (recipe.root_blocks > 0) {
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
    return node;
}

YAML::Node names_of(const link_description& link, const std::vector<size_t>& messages)
{
    YAML::Node node = on_one_line(YAML::NodeType::Sequence);
    for (const size_t m : messages)
        node.push_back(link.messages[m].name);
    return node;
}

YAML::Node node_of(const link_description& link, const receiver_spec& receiver)
{
    YAML::Node node = on_one_line(YAML::NodeType::Map);
    node["wants"] = names_of(link, receiver.wants);
    node["decodes"] =
        receiver.is_flexible ? YAML::Node("flexible") : names_of(link, receiver.decodes);
    node["iterations"] = receiver.iterations;
    if (receiver.rule != update_rule::sum_product)
        node["rule"] = update_rule_names()[static_cast<size_t>(receiver.rule)];
    if (receiver.detector != detector_kind::exact)
        node["detector"] = detector_names()[static_cast<size_t>(receiver.detector)];
    return node;
}

} // namespace

std::string link_description::to_yaml() const
{
    YAML::Node root;
    root["format"] = 1;
    if (!description.empty())
        root["description"] = description;
    if (length > 0)
        root["length"] = length;
    for (size_t t = 0; t < transmitters.size(); t++) {
        YAML::Node transmitter = root["transmitters"][transmitters[t].name];
        if (channel.antennas_of(t) != 1)
            transmitter["antennas"] = channel.antennas_of(t);
        for (const size_t m : transmitters[t].messages)
            transmitter["messages"][messages[m].name] = node_of(messages[m]);
    }

    root["channel"]["fading"] = fading_names()[static_cast<size_t>(channel.fading)];
    if (channel.is_slow() && channel.fading != fading::quasi_static)
        root["channel"]["blocks"] = channel.blocks;
    if (channel.fading == fading::block_erasure)
        root["channel"]["erasure_probability"] = number(channel.erasure_probability);
    if (channel.is_slow())
        root["channel"]["target_outage"] = number(channel.target_outage);
    root["channel"]["snr_db"] = number(channel.snr_db);
    for (size_t r = 0; r < receivers.size(); r++) {
        YAML::Node gains = on_one_line(YAML::NodeType::Map);
        for (size_t t = 0; t < transmitters.size(); t++)
            gains[transmitters[t].name] = number(channel.gains_db[r][t]);
        root["channel"]["gains_db"][receivers[r].name] = gains;

        root["receivers"][receivers[r].name] = node_of(*this, receivers[r]);
    }
    return YAML::Dump(root) + "\n";
}

} // namespace gr::multiuser
