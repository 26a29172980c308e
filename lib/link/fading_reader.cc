// SPDX-License-Identifier: GPL-3.0-or-later

// Reads the kind of fading, its law, a multipath profile and a trace.

#include "link/fading_reader.h"

#include "base/text.h"
#include "model/fading/delay_profile.h"
#include "model/fading/scattering.h"
#include "model/fading/sources.h"
#include "model/names.h"

namespace gr::multiuser {
namespace {

constexpr double most_delay_ns = 1e12;
constexpr size_t most_taps = 1024;

//! A key without a value counts as left out, so that an override can remove it.
const setting* given(const setting& section, std::string_view key)
{
    const setting* entry = section.find(key);
    return entry && entry->kind != setting::shape::empty ? entry : nullptr;
}

std::optional<double>
given_number(const setting& section, std::string_view key, double least, double most)
{
    const setting* entry = given(section, key);
    return entry ? std::optional(entry->number(least, most)) : std::nullopt;
}

//! Refuses a key that the kind of fading would ignore.
void check_keys_suit_kind(const setting& section, fading kind)
{
    const std::vector scattering_kinds{
        fading::fast, fading::quasi_static, fading::block, fading::multipath
    };
    const std::vector<std::pair<std::vector<std::string>, std::vector<fading>>> groups{
        { { "rician_db", "nakagami_m", "correlation" }, scattering_kinds },
        { { "profile", "delay_spread_ns", "doppler_hz" }, { fading::multipath } },
        { { "matrix" }, { fading::none } },
        { { "erasure_probability" }, { fading::block_erasure } }
    };
    for (const auto& [keys, kinds] : groups) {
        std::vector<std::string> names;
        for (const fading one : kinds)
            names.push_back(fading_names()[static_cast<size_t>(one)]);
        for (const std::string& key : keys)
            if (const setting* entry = given(section, key);
                entry && std::count(kinds.begin(), kinds.end(), kind) == 0)
                entry->fail("{} goes with `fading: {}`", key, fmt::join(names, "` or `"));
    }
}

std::vector<double> read_numbers(const setting& entry, double least, double most)
{
    std::vector<double> numbers;
    for (setting item : entry.items()) {
        item.key = "an item of " + entry.key;
        numbers.push_back(item.number(least, most));
    }
    if (numbers.size() > most_taps)
        entry.fail("a profile has {} taps at most, not {}", most_taps, numbers.size());
    return numbers;
}

struct read_profile {
    multipath_spec taps;
    //! The delay spread for which the delays are given, if they need another.
    std::optional<double> unit_spread = {};
};

//! The second spelling is that of the files in which Sionna keeps TR 38.901's tables.
read_profile read_taps(const setting& entry)
{
    const bool is_table = entry.find("delays") != nullptr;
    entry.allow_keys(is_table
                         ? std::vector<std::string>{ "delays",
                                                     "powers",
                                                     "los",
                                                     "scale_delays",
                                                     "num_clusters" }
                         : std::vector<std::string>{ "delays_ns", "powers_db", "los" });
    const setting* los = entry.find("los");
    return {
        { read_numbers(entry.at(is_table ? "delays" : "delays_ns"), 0, most_delay_ns),
          read_numbers(entry.at(is_table ? "powers" : "powers_db"), -max_db, max_db),
          los && los->keyword({ "false", "true", "0", "1" }) % 2 == 1 },
        is_table && entry.at("scale_delays").boolean() ? std::optional(1.0) : std::nullopt
    };
}

read_profile read_any_profile(const setting& entry,
                              const std::filesystem::path& directory)
{
    if (entry.kind == setting::shape::map && !entry.find("file"))
        return read_taps(entry);
    if (entry.kind == setting::shape::scalar &&
        entry.text.find_first_of("./") == std::string::npos) {
        const size_t index = entry.keyword(profile_names());
        const multipath_spec taps = named_profile(index);
        return { taps,
                 index == 0 ? std::optional(taps.delay_spread_ns()) : std::nullopt };
    }
    const auto path = entry.file_in(directory);
    return at_place(entry.place, [&] {
        setting file = read_yaml(path, path.string());
        file.key = "a profile";
        return read_taps(file);
    });
}

multipath_spec read_multipath(const setting& section,
                              const std::filesystem::path& directory)
{
    const setting& entry = section.at("profile");
    read_profile profile = read_any_profile(entry, directory);
    multipath_spec& taps = profile.taps;
    const double own_ns = at_place(entry.place, [&] { return taps.delay_spread_ns(); });
    const auto spread_ns = given_number(section, "delay_spread_ns", 0, most_delay_ns);
    if (profile.unit_spread && !spread_ns)
        entry.fail("this profile's delays are relative, so it needs delay_spread_ns");
    if (spread_ns && own_ns < 1e-6)
        entry.fail("its taps have one delay, so delay_spread_ns cannot stretch them");
    for (double& delay_ns : taps.delays_ns)
        delay_ns *= spread_ns ? *spread_ns / profile.unit_spread.value_or(own_ns) : 1;
    taps.is_scaled = spread_ns > 0.0;
    taps.doppler_hz = given_number(section, "doppler_hz", 0, 1e9);
    return taps;
}

//! A trace replaces the `fading`, unless only that is an override.
const setting* trace_in_force(const setting& section, fading kind)
{
    const setting* trace = given(section, "trace");
    const setting* named = section.find("fading");
    if (!trace || !named || kind == fading::trace)
        return trace;
    if (named->is_override == trace->is_override)
        warn("{}: the trace takes the place of `fading: {}`", trace->place, named->text);
    return named->is_override && !trace->is_override ? nullptr : trace;
}

void read_gains(channel_spec& channel,
                const setting& section,
                size_t length,
                const std::filesystem::path& directory)
{
    const setting* trace = trace_in_force(section, channel.fading);
    if (trace)
        channel.fading = fading::trace;
    check_keys_suit_kind(section, channel.fading);
    channel.law = { given_number(section, "rician_db", -max_db, max_db),
                    given_number(
                        section, "nakagami_m", least_nakagami_m, most_nakagami_m),
                    given_number(section, "correlation", -1, 1).value_or(0) };
    const bool is_multipath = channel.fading == fading::multipath;
    if (length == 0 && (trace || is_multipath))
        section.fail("multipath and traces need the link's `length`");
    if (trace) {
        channel.trace = std::filesystem::absolute(trace->file_in(directory));
        channel.source = at_place(
            trace->place, [&] { return open_trace(channel.trace, channel, length); });
        if (channel.source->statistics.frames == 1 &&
            channel.source->statistics.blocks != 1)
            warn("{}: the trace has just one frame; to make each gain a frame, give it a "
                 "last axis of size 1",
                 trace->place);
    }
    if (is_multipath) {
        const air_spec grid = channel.multipath.grid;
        channel.multipath = read_multipath(section, directory);
        channel.multipath.grid = grid;
        at_place(section.at("profile").place,
                 [&] { check_multipath(channel.multipath, length); });
    }
    at_place(section.place, [&] { channel.gains(); });
}

std::vector<std::string> gain_keys()
{
    return { "rician_db",       "nakagami_m", "correlation", "profile",
             "delay_spread_ns", "doppler_hz", "trace" };
}

} // namespace

std::vector<std::string> fading_keys()
{
    std::vector<std::string> keys = gain_keys();
    keys.insert(keys.begin(), { "fading", "blocks", "erasure_probability" });
    return keys;
}

void read_fading(link_description& link,
                 const setting& section,
                 const std::filesystem::path& directory)
{
    channel_spec& channel = link.channel;
    if (const setting* kind = section.find("fading"))
        channel.fading = static_cast<fading>(kind->keyword(fading_names()));
    channel.multipath.grid = link.air ? *link.air : air_spec();

    // Other fadings ignore the blocks, so that one override can change the fading.
    const setting* blocks = section.find("blocks");
    const size_t most =
        std::min(link.length > 0 ? link.length : SIZE_MAX, max_code_length);
    channel.blocks = blocks ? blocks->integer(1, static_cast<int64_t>(most)) : 2;
    if (blocks && !section.find("fading"))
        blocks->fail("blocks go with `fading: block` or `block-erasure`");
    if (channel.fading == fading::block_erasure)
        channel.erasure_probability = section.at("erasure_probability").number(0, 1);

    read_gains(channel, section, link.length, directory);
    channel.blocks = std::max<size_t>(channel.gains()->statistics.blocks, 1);
    if (!channel.trace.empty())
        link.files.push_back(channel.trace);
    if (const setting* profile = given(section, "profile");
        profile && profile->text.find_first_of("./") != std::string::npos)
        link.files.push_back(profile->file_in(directory));
}

void channel_spec::set_fading_keys(const link_overrides& keys, size_t frame_length)
{
    setting section{ "the channel", "the channel" };
    for (const auto& [key, value] : keys)
        section.override_at(key, parse_yaml(value, section.place, false));
    section.allow_keys(gain_keys());
    read_gains(*this, section, frame_length, {});
}

} // namespace gr::multiuser
