// SPDX-License-Identifier: GPL-3.0-or-later

// Reads the `transmitters` section: antennas, messages and their inner codes. A
// transmitter with a `count` is expanded into numbered copies.

#include "link/transmitter_reader.h"

#include "link/codes/code_reader.h"
#include "link/new_name.h"
#include "link/precoding_reader.h"
#include "link/stage_reader.h"
#include "model/names.h"

#include <cmath>

namespace gr::multiuser {
namespace {

namespace fs = std::filesystem;

constexpr double max_power = 1e6;
constexpr double density_agreement = 0.005;

//! Which of a transmitter's copies is being read.
struct copy {
    size_t index = 0;
    bool is_counted = false;
    size_t messages = 1; //!< in each copy

    template <typename Spec>
    void name(Spec& spec,
              const setting& entry,
              const std::vector<Spec>& so_far,
              std::string_view kind) const
    {
        const auto is_counted_as = [&](const std::string& key) {
            return std::any_of(so_far.begin(), so_far.end(), [&](const Spec& other) {
                return !key.empty() && other.copy_of == key;
            });
        };
        spec.name = new_name(entry, so_far, kind);
        if (is_counted) {
            spec.copy_of = entry.key;
            spec.name =
                new_name({ fmt::format("{}_{}", entry.key, index + 1), entry.place },
                         so_far,
                         kind);
        }
        if (is_counted_as(spec.name) || (index == 0 && is_counted_as(entry.key)))
            entry.fail("there is already a {} named {}", kind, entry.key);
    }
};

//! A trellis sets the density of ones.
void read_shaping(message_spec& message, const setting& entry)
{
    if (message.rate > message.inner_rate())
        entry.at("rate").fail("the rate {} is more than its {} carries, {:.4g}",
                              entry.at("rate").text,
                              message.chain().name(),
                              message.inner_rate());
    const setting* ones = entry.find("ones");
    if (ones)
        message.ones = ones->number(0, 1);
    if (message.inner) {
        const double asked =
            std::exchange(message.ones, message.inner->trellis().density());
        if (ones && std::abs(asked - message.ones) > density_agreement)
            ones->fail("ones is {}, but the trellis has the density {:.4g}",
                       asked,
                       message.ones);
    } else if (ones && message.ones != 0.5 &&
               (entry.find("code") || !message.chain().empty())) {
        ones->fail("an LDPC code alone sends ones half of the time; for another density, "
                   "add `inner: {{trellis: ...}}`");
    }
}

message_spec read_message(const link_description& link,
                          const setting& entry,
                          const copy& own,
                          const fs::path& directory)
{
    entry.allow_keys({ "power",
                       "phase_deg",
                       "rate",
                       "code",
                       "ones",
                       "inner",
                       "stages",
                       "modulation",
                       "levels",
                       "precoder",
                       "shares" });
    message_spec message;
    own.name(message, entry, link.messages, "message");
    message.place = entry.place;
    message.transmitter = link.transmitters.size();
    if (const setting* power = entry.find("power"))
        message.power = power->number(0, max_power);
    if (const setting* phase = entry.find("phase_deg"))
        message.phase_deg = phase->number(-360, 360);
    if (const setting* precoder = entry.find("precoder");
        precoder && precoder->kind != setting::shape::empty)
        message.precoder = read_precoder(*precoder, link.channel.antennas.back());
    const auto offset =
        own.is_counted ? std::optional(own.index * own.messages) : std::nullopt;
    read_stages(message, entry, { link.messages.size() + 1, offset }, directory);
    // A message that says nothing of its signal may be one that `plan` is to fill in.
    const bool is_open = message.chain().size() == 0 && !entry.find("code") &&
                         !entry.find("modulation") && !entry.find("ones");
    if (const setting* rate = entry.find("rate"))
        message.rate =
            rate->number(0, message.modulation || is_open ? max_symbol_bits : 1);
    if (!is_open)
        read_shaping(message, entry);
    return message;
}

//! A transmitter precodes if any message says how, if it estimates its gains, or if it
//! has too many antennas for Alamouti's code. Its other messages get the default
//! precoder.
void read_precoding(link_description& link,
                    transmitter_spec& transmitter,
                    const setting& entry)
{
    const auto count = [&](const auto& holds) {
        return static_cast<size_t>(std::count_if(
            transmitter.messages.begin(), transmitter.messages.end(), [&](size_t m) {
                return link.messages[m].precoder &&
                       holds(link.messages[m].precoder->kind);
            }));
    };
    const setting* error = entry.find("estimation_error_db");
    const bool has_error = error && error->kind != setting::shape::empty;
    const bool precodes = has_error || link.channel.antennas.back() > 2 ||
                          count([](precoder_kind) { return true; }) > 0;
    link.channel.precodes.push_back(precodes);
    for (const size_t m : transmitter.messages)
        if (precodes && !link.messages[m].precoder)
            link.messages[m].precoder.emplace();
    if (const size_t searched =
            count([](precoder_kind kind) { return kind == precoder_kind::optimal; });
        searched > 0 && searched < transmitter.messages.size())
        entry.fail("`optimal` searches all precoders of {} together, so give it to all "
                   "of its messages",
                   entry.key);
    if (!has_error)
        return;
    if (count([](precoder_kind kind) { return kind != precoder_kind::given; }) == 0)
        error->fail("a transmitter's estimation_error_db goes with a precoder that "
                    "follows the gains, such as zf");
    transmitter.estimation_error_db = error->decibels(-max_db, most_estimation_error_db);
}

//! \param message_entries gets the setting of each new message
void read_copy(link_description& link,
               const setting& entry,
               const copy& own,
               std::vector<const setting*>& message_entries,
               const fs::path& directory)
{
    const setting* antennas = entry.find("antennas");
    link.channel.antennas.push_back(antennas ? antennas->integer(1, max_transmit_antennas)
                                             : 1);
    transmitter_spec transmitter;
    own.name(transmitter, entry, link.transmitters, "transmitter");
    if (const setting* rule = entry.find("combine"))
        transmitter.combine = static_cast<combining>(rule->keyword(combining_names()));
    if (const setting* scrambles = entry.find("scramble"))
        transmitter.scrambles = scrambles->boolean();
    for (const setting& message : entry.at("messages").entries()) {
        transmitter.messages.push_back(link.messages.size());
        link.messages.push_back(read_message(link, message, own, directory));
        message_entries.push_back(&message);
    }
    read_precoding(link, transmitter, entry);
    link.transmitters.push_back(transmitter);
}

} // namespace

void read_transmitters(link_description& link,
                       const setting& section,
                       const fs::path& directory)
{
    std::vector<const setting*> message_entries;
    for (const setting& entry : section.entries()) {
        entry.allow_keys({ "messages",
                           "antennas",
                           "combine",
                           "scramble",
                           "count",
                           "estimation_error_db" });
        const setting* count = entry.find("count");
        const size_t copies = count ? count->integer(1, max_link_members) : 1;
        copy own{ 0, count != nullptr, entry.at("messages").entries().size() };
        for (; own.index < copies; own.index++)
            read_copy(link, entry, own, message_entries, directory);
    }
    read_codes(link, message_entries, directory);
    for (const setting& entry : section.entries())
        if (link.length % 2 != 0 &&
            link.channel.time_slots_of(
                indices_by_name(link.transmitters, entry.key, "", "").front()) == 2)
            entry.at("antennas")
                .fail("Alamouti's code needs an even length, not {}", link.length);
}

} // namespace gr::multiuser
