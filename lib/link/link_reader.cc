// SPDX-License-Identifier: GPL-3.0-or-later

// Reads a link file into a link_description: the top-level keys, the overrides and the
// receivers. The other sections have readers of their own. See docs/link-file.md.

#include <gnuradio/multiuser/link_description.h>
#include <gnuradio/multiuser/matrix_file.h>

#include "link/air_reader.h"
#include "link/channel_reader.h"
#include "link/codes/code_reader.h"
#include "link/fading_reader.h"
#include "link/new_name.h"
#include "link/precoding_reader.h"
#include "link/transmitter_reader.h"
#include "model/default_detector.h"

#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

namespace fs = std::filesystem;

constexpr int64_t newest_format = 1;

//! In the order in which they are written.
std::vector<size_t> read_message_list(const link_description& link,
                                      const setting& entry,
                                      const std::string& receiver)
{
    const auto context = fmt::format("receiver {} {}", receiver, lower_case(entry.key));
    std::vector<size_t> messages;
    for (setting item : entry.items()) {
        item.key = "an item of " + entry.key;
        for (const size_t m : indices_by_name(
                 link.messages, item.string(), item.place + ": " + context, "messages")) {
            if (contains(messages, m))
                item.fail("{} {} twice", context, link.messages[m].name);
            messages.push_back(m);
        }
    }
    if (messages.empty())
        entry.fail("{} nothing; name at least one message", context);
    return messages;
}

//! A share of some power. It is -infinity if the key or its value is left out.
double read_share_db(const setting& receiver, const char* key, double most)
{
    const setting* entry = receiver.find(key);
    return entry && entry->kind != setting::shape::empty ? entry->decibels(-max_db, most)
                                                         : -HUGE_VAL;
}

receiver_spec read_receiver(const link_description& link, const setting& entry)
{
    entry.allow_keys({ "wants",
                       "decodes",
                       "iterations",
                       "rule",
                       "detector",
                       "window",
                       "shift",
                       "antennas",
                       "schedule",
                       "estimation_error_db",
                       "residual_db" });
    receiver_spec receiver;
    receiver.name = new_name(entry, link.receivers, "receiver");
    receiver.place = entry.place + ": receiver " + receiver.name;
    if (const setting* wants = entry.find("wants")) {
        receiver.wants = read_message_list(link, *wants, receiver.name);
    } else {
        receiver.wants.resize(link.messages.size());
        std::iota(receiver.wants.begin(), receiver.wants.end(), 0);
    }

    receiver.decodes = receiver.wants;
    const setting* decodes = entry.find("decodes");
    receiver.is_flexible = decodes && decodes->kind == setting::shape::scalar &&
                           lower_case(decodes->text) == "flexible";
    if (decodes && !receiver.is_flexible) {
        receiver.decodes = read_message_list(link, *decodes, receiver.name);
        for (const size_t m : receiver.wants)
            if (!contains(receiver.decodes, m))
                decodes->fail("receiver {} wants {}, so `decodes` must include it",
                              receiver.name,
                              link.messages[m].name);
    }

    if (const setting* schedule = entry.find("schedule");
        schedule && static_cast<schedule_kind>(schedule->keyword(schedule_names())) ==
                        schedule_kind::successive) {
        if (receiver.is_flexible)
            schedule->fail(
                "a successive schedule needs a list in `decodes`, for its order");
        receiver.succession = receiver.decodes;
    }
    receiver.listed = receiver.decodes;
    std::sort(receiver.wants.begin(), receiver.wants.end());
    std::sort(receiver.decodes.begin(), receiver.decodes.end());

    if (const setting* iterations = entry.find("iterations"))
        receiver.iterations = static_cast<int>(iterations->integer(1, max_iterations));
    if (const setting* rule = entry.find("rule"))
        receiver.rule = static_cast<update_rule>(rule->keyword(update_rule_names()));
    if (const setting* detector = entry.find("detector"))
        receiver.detector =
            static_cast<detector_kind>(detector->keyword(detector_names()));
    if (const setting* window = entry.find("window"))
        receiver.window = window->integer(1, max_positions);
    if (const setting* shift = entry.find("shift"))
        receiver.shift = static_cast<shift_rule>(shift->keyword(shift_rule_names()));
    if (const double db = read_share_db(entry, "residual_db", 0); std::isfinite(db))
        receiver.residual_db = db;
    return receiver;
}

//! What depends on which paths there are.
void complete_receiver(link_description& link, size_t r, const setting& entry)
{
    receiver_spec& receiver = link.receivers[r];
    if (const setting* antennas = entry.find("antennas"))
        link.channel.receive_antennas[r] = antennas->integer(1, max_receive_antennas);
    link.channel.estimation_errors_db[r] =
        read_share_db(entry, "estimation_error_db", most_estimation_error_db);
    if (receiver.is_flexible)
        receiver.decodes = link.heard_by(r);
    if (!entry.find("detector"))
        receiver.detector = default_detector(link, r);
}

void check_keys_suit_channel(const link_description& link, const setting& root)
{
    using keys = std::vector<const char*>;
    const auto [unfit, why] = link.channel.discrete
                                  ? std::pair(keys{ "antennas",
                                                    "scramble",
                                                    "power",
                                                    "phase_deg",
                                                    "modulation",
                                                    "precoder",
                                                    "estimation_error_db",
                                                    "residual_db" },
                                              "has no meaning on")
                                  : std::pair(keys{ "combine" }, "goes with");
    std::vector<const setting*> entries;
    for (const setting& transmitter : root.at("transmitters").entries()) {
        entries.push_back(&transmitter);
        for (const setting& message : transmitter.at("messages").entries())
            entries.push_back(&message);
    }
    for (const setting& receiver : root.at("receivers").entries())
        entries.push_back(&receiver);
    for (const setting* entry : entries)
        for (const char* key : unfit)
            if (const setting* found = entry->find(key))
                found->fail("`{}` {} a discrete channel", key, why);
}

//! It is no error, since one override may set the residual at every receiver, and another
//! sweep their schedule.
void warn_of_idle_residual(const link_description& link)
{
    const auto any = [&](const auto& holds) {
        return std::any_of(link.receivers.begin(), link.receivers.end(), holds);
    };
    if (any([](const receiver_spec& one) { return one.residual_db.has_value(); }) &&
        !any([](const receiver_spec& one) { return one.residual() > 0; }))
        warn("{}: residual_db has no effect, since no receiver cancels a message by "
             "`schedule: successive`",
             link.name);
}

void collect_files(const setting& entry,
                   const fs::path& directory,
                   std::vector<fs::path>& files)
{
    const bool may_name_file = lower_case(entry.key) == "file" ||
                               lower_case(entry.key) == "nr" ||
                               lower_case(entry.key) == "trellis";
    std::error_code missing;
    if (may_name_file && entry.kind == setting::shape::scalar &&
        fs::exists(entry.path_in(directory), missing))
        files.push_back(entry.path_in(directory));
    for (const setting& child : entry.children)
        collect_files(child, directory, files);
}

link_description read_link(setting root,
                           const std::string& name,
                           const link_overrides& overrides,
                           const fs::path& directory)
{
    root.key = "a link";
    if (root.kind == setting::shape::scalar && parse_integer(root.text.substr(0, 1)))
        root.fail("this is no link file; if it is a matrix, end its name in .alist, .qc "
                  "or .csv, or name it in a link as `code: {{file: ...}}`");
    check_format(root, newest_format);

    const std::vector<std::string> keys{ "format",       "description", "length",
                                         "transmitters", "channel",     "receivers",
                                         "air" };
    root.allow_keys(keys);
    if (!root.find("receivers"))
        root.override_at("receivers.rx1", { "", root.place });
    if (!root.find("channel"))
        root.override_at("channel", { "", root.place });
    for (const auto& [key, value] : overrides)
        root.override_at(
            key, parse_yaml(value, fmt::format("{}, override of {}", name, key), false));
    root.allow_keys(keys);

    link_description link;
    link.name = name;
    if (const setting* description = root.find("description"))
        link.description =
            description->kind == setting::shape::empty ? "" : description->string();
    if (const setting* length = root.find("length"))
        link.length = length->integer(2, max_frame_length);
    read_transmitters(link, root.at("transmitters"), directory);
    for (const setting& entry : root.at("receivers").entries())
        link.receivers.push_back(read_receiver(link, entry));
    read_channel(link, root.at("channel"), directory);
    check_keys_suit_channel(link, root);
    if (const setting* air = root.find("air"))
        link.air = std::make_shared<air_spec>(read_air(*air));
    link.channel.receive_antennas.assign(link.receivers.size(), 1);
    link.channel.estimation_errors_db.resize(link.receivers.size());
    for (size_t r = 0; r < link.receivers.size(); r++)
        complete_receiver(link, r, root.at("receivers").entries()[r]);
    if (const setting* matrix = root.at("channel").find("matrix");
        matrix && matrix->kind != setting::shape::empty)
        read_gain_matrix(link, *matrix);
    read_fading(link, root.at("channel"), directory);
    complete_precoding(link, root.at("transmitters"));
    warn_of_idle_residual(link);
    collect_files(root, directory, link.files);
    return link;
}

} // namespace

link_description link_description::load(const fs::path& source,
                                        const link_overrides& overrides)
{
    const fs::path file = find_link_file(source);
    const std::string name = source.string();
    if (!names_a_matrix(file)) {
        link_description link =
            read_link(read_yaml(file, name), name, overrides, file.parent_path());
        link.files.push_back(file);
        return link;
    }

    setting root{ "", name };
    root.override_at("transmitters.tx1.messages.m1.code.file",
                     { "", name, setting::shape::scalar, name });
    return read_link(root, name, overrides, {});
}

link_description link_description::for_code(const ldpc_code::sptr& code,
                                            const link_overrides& overrides)
{
    if (!code)
        refuse("a link needs a code");
    link_description link = parse("transmitters: {tx1: {messages: {m1: }}}", overrides);
    if (link.messages.size() != 1)
        refuse("the link for a code has one message");
    link.give_code(0, code);
    return link;
}

void link_description::give_code(size_t message, const ldpc_code::sptr& code)
{
    message_spec& own = messages.at(message);
    std::promise<ldpc_code::sptr> ready;
    ready.set_value(code);
    set_length(channel_uses_for(own, code->length()));
    own.rate = code->rate() * own.inner_rate();
    own.is_punctured = code->length() < code->n() || !code->is_plain();
    own.has_unnamed_code = true;
    own.code = ready.get_future();
}

link_description link_description::parse(const std::string& text,
                                         const link_overrides& overrides,
                                         const fs::path& directory)
{
    const std::string name = "<link>";
    return read_link(
        parse_yaml(decoded_text(text), name, true), name, overrides, directory);
}

link_description link_description::with_overrides(const link_overrides& overrides) const
{
    link_description written = *this;
    const channel_spec& own = channel.without_precoders();
    const bool has_own_source = own.source && own.trace.empty();
    if (has_own_source) {
        written.channel = own;
        written.channel.source = nullptr;
        written.channel.fading = fading::none;
        written.channel.law = {};
    }
    for (message_spec& message : written.messages)
        message.has_unnamed_code = false;

    link_description changed = parse(written.to_yaml(), overrides);
    changed.name = name;
    if (has_own_source) {
        changed.channel = channel_spec(changed.channel.without_precoders());
        changed.channel.source = own.source;
        changed.channel.blocks = own.blocks;
        changed.update_precoders();
    }
    for (size_t m = 0; m < std::min(messages.size(), changed.messages.size()); m++) {
        if (!messages[m].has_unnamed_code || changed.messages[m].has_code())
            continue;
        if (changed.code_length(m) != code_length(m))
            refuse("{}: its code was given, so its length is fixed", name);
        changed.give_code(m, messages[m].code.get());
    }
    return changed;
}

} // namespace gr::multiuser
