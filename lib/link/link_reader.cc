// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/multiuser/files.h>
#include <gnuradio/multiuser/link_description.h>

#include "link/channel_reader.h"
#include "link/code_reader.h"
#include "link/names.h"
#include "link/trellis_reader.h"

#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

namespace fs = std::filesystem;

constexpr int64_t newest_format = 1;
constexpr double max_power = 1e6;
constexpr double density_agreement = 0.005;

//! The name of a new transmitter, message or receiver.
template <typename Spec>
std::string
new_name(const setting& entry, const std::vector<Spec>& so_far, std::string_view kind)
{
    // These separate names in overrides, results and streams.
    const bool has_separator =
        std::any_of(entry.key.begin(), entry.key.end(), [](char c) {
            return static_cast<uint8_t>(c) < ' ' ||
                   std::string_view("./+*").find(c) != std::string_view::npos;
        });
    if (entry.key.empty() || has_separator)
        entry.fail("{} cannot name a {}: a name is one line without . / + or *",
                   in_quotes(entry.key),
                   kind);
    if (std::any_of(so_far.begin(), so_far.end(), [&](const Spec& spec) {
            return spec.name == entry.key;
        }))
        entry.fail("there is already a {} named {}", kind, entry.key);
    if (so_far.size() == max_link_members)
        entry.fail("a link has at most {} {}s", max_link_members, kind);
    return entry.key;
}

//! A trellis sets the density of ones.
void read_shaping(message_spec& message,
                  const setting& entry,
                  uint64_t default_seed,
                  const fs::path& directory)
{
    const setting* ones = entry.find("ones");
    if (ones)
        message.ones = ones->number(0, 1);
    if (const setting* inner = entry.find("inner")) {
        message.inner = read_inner_code(*inner, default_seed, directory);
        const double asked =
            std::exchange(message.ones, message.inner->trellis().density());
        if (ones && std::abs(asked - message.ones) > density_agreement)
            ones->fail("ones is {}, but the trellis has the density {:.4g}",
                       asked,
                       message.ones);
        if (message.rate > message.inner_rate())
            entry.at("rate").fail("the rate {} is more than its trellis carries, {:.4g}",
                                  entry.at("rate").text,
                                  message.inner_rate());
    } else if (ones && message.ones != 0.5 && entry.find("code")) {
        ones->fail("an LDPC code alone sends ones half of the time; for another density, "
                   "add `inner: {{trellis: ...}}`");
    }
}

message_spec read_message(const link_description& link,
                          const setting& entry,
                          const fs::path& directory)
{
    entry.allow_keys({ "power", "phase_deg", "rate", "code", "ones", "inner" });
    message_spec message;
    message.name = new_name(entry, link.messages, "message");
    message.place = entry.place;
    message.transmitter = link.transmitters.size();
    if (const setting* power = entry.find("power"))
        message.power = power->number(0, max_power);
    if (const setting* phase = entry.find("phase_deg"))
        message.phase_deg = phase->number(-360, 360);
    if (const setting* rate = entry.find("rate"))
        message.rate = rate->number(0, 1);
    read_shaping(message, entry, link.messages.size() + 1, directory);
    return message;
}

void read_transmitters(link_description& link,
                       const setting& section,
                       const fs::path& directory)
{
    std::vector<const setting*> message_entries;
    for (const setting& entry : section.entries()) {
        entry.allow_keys({ "messages", "antennas", "combine" });
        const setting* antennas = entry.find("antennas");
        link.channel.antennas.push_back(antennas ? antennas->integer(1, 2) : 1);
        transmitter_spec transmitter{ new_name(entry, link.transmitters, "transmitter"),
                                      {} };
        if (const setting* rule = entry.find("combine"))
            transmitter.combine =
                static_cast<combining>(rule->keyword(combining_names()));
        for (const setting& message : entry.at("messages").entries()) {
            transmitter.messages.push_back(link.messages.size());
            link.messages.push_back(read_message(link, message, directory));
            message_entries.push_back(&message);
        }
        link.transmitters.push_back(transmitter);
    }
    read_codes(link, message_entries, directory);
    for (size_t t = 0; t < link.transmitters.size(); t++)
        if (link.channel.antennas[t] == 2 && link.length % 2 != 0)
            section.entries()[t]
                .at("antennas")
                .fail("Alamouti's code needs an even length, not {}", link.length);
}

std::vector<size_t> read_message_list(const link_description& link,
                                      const setting& entry,
                                      const std::string& receiver)
{
    const auto context = fmt::format("receiver {} {}", receiver, lower_case(entry.key));
    std::vector<size_t> messages;
    for (setting item : entry.items()) {
        item.key = "an item of " + entry.key;
        const size_t m = index_by_name(
            link.messages, item.string(), item.place + ": " + context, "messages");
        if (contains(messages, m))
            item.fail("{} {} twice", context, item.text);
        messages.push_back(m);
    }
    if (messages.empty())
        entry.fail("{} nothing; name at least one message", context);
    std::sort(messages.begin(), messages.end());
    return messages;
}

receiver_spec read_receiver(const link_description& link, const setting& entry)
{
    entry.allow_keys({ "wants", "decodes", "iterations", "rule", "detector" });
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

    if (const setting* iterations = entry.find("iterations"))
        receiver.iterations = static_cast<int>(iterations->integer(1, max_iterations));
    if (const setting* rule = entry.find("rule"))
        receiver.rule = static_cast<update_rule>(rule->keyword(update_rule_names()));
    if (const setting* detector = entry.find("detector"))
        receiver.detector =
            static_cast<detector_kind>(detector->keyword(detector_names()));
    return receiver;
}

void check_keys_suit_channel(const link_description& link, const setting& transmitters)
{
    const auto forbid = [&](const setting& entry, const char* key, bool if_discrete) {
        if (const setting* found = entry.find(key);
            found && link.channel.discrete.has_value() == if_discrete)
            found->fail("`{}` {} a discrete channel",
                        key,
                        if_discrete ? "has no meaning on" : "goes with");
    };
    for (const setting& transmitter : transmitters.entries()) {
        forbid(transmitter, "antennas", true);
        forbid(transmitter, "combine", false);
        for (const setting& message : transmitter.at("messages").entries()) {
            forbid(message, "power", true);
            forbid(message, "phase_deg", true);
        }
    }
}

link_description read_link(setting root,
                           const std::string& name,
                           const link_overrides& overrides,
                           const fs::path& directory)
{
    root.key = "a link";
    if (root.kind == setting::shape::scalar && parse_integer(root.text.substr(0, 1)))
        root.fail(
            "this is no link file; if it is a matrix, end its name in .alist or .qc");
    if (const setting* format = root.find("format");
        format && format->integer(1, 9999) > newest_format)
        format->fail("format {} is newer than this gr-multiuser, which reads format {}",
                     format->text,
                     newest_format);

    const std::vector<std::string> keys{ "format",       "description", "length",
                                         "transmitters", "channel",     "receivers" };
    root.allow_keys(keys);
    if (!root.find("receivers"))
        root.override_at("receivers.rx1", { "", root.place });
    if (!root.find("channel"))
        root.override_at("channel", { "", root.place });
    for (const auto& [key, value] : overrides)
        root.override_at(key,
                         parse_yaml(clean_text(value),
                                    fmt::format("{}, override of {}", name, key),
                                    false));
    root.allow_keys(keys);

    link_description link;
    link.name = name;
    if (const setting* description = root.find("description"))
        link.description =
            description->kind == setting::shape::empty ? "" : description->string();
    if (const setting* length = root.find("length"))
        link.length = length->integer(2, max_code_length);
    read_transmitters(link, root.at("transmitters"), directory);
    for (const setting& entry : root.at("receivers").entries())
        link.receivers.push_back(read_receiver(link, entry));
    read_channel(link, root.at("channel"), directory);
    check_keys_suit_channel(link, root.at("transmitters"));
    for (size_t r = 0; r < link.receivers.size(); r++)
        if (link.receivers[r].is_flexible)
            link.receivers[r].decodes = link.heard_by(r);
    return link;
}

} // namespace

link_description link_description::load(const fs::path& source,
                                        const link_overrides& overrides)
{
    const fs::path file = find_link_file(source);
    const std::string name = source.string();
    const std::string extension = lower_case(file.extension().string());
    if (extension != ".alist" && extension != ".qc")
        return read_link(parse_yaml(read_text_file(file), name, true),
                         name,
                         overrides,
                         file.parent_path());

    setting root{ "", name };
    root.override_at("transmitters.tx1.messages.m1.code.file",
                     { "", name, setting::shape::scalar, name });
    return read_link(root, name, overrides, {});
}

link_description link_description::parse(const std::string& text,
                                         const link_overrides& overrides,
                                         const fs::path& directory)
{
    const std::string name = "<link>";
    return read_link(
        parse_yaml(clean_text(text), name, true), name, overrides, directory);
}

} // namespace gr::multiuser
