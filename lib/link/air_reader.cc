// SPDX-License-Identifier: GPL-3.0-or-later

// Reads the `air` section, with the range of each key and the defaults that follow from
// the FFT size.

#include "link/air_reader.h"

#include <algorithm>

namespace gr::multiuser {

air_spec read_air(const setting& section)
{
    section.allow_keys({ "sample_rate",
                         "fft_size",
                         "prefix",
                         "carriers",
                         "pilot_spacing",
                         "preamble",
                         "gap",
                         "level_db",
                         "max_offset",
                         "segment",
                         "cancel" });
    const auto count =
        [&](const char* key, size_t otherwise, size_t least, size_t most) -> size_t {
        const setting* entry = section.find(key);
        return entry ? entry->integer(static_cast<int64_t>(least),
                                      static_cast<int64_t>(most))
                     : std::clamp(otherwise, least, most);
    };
    const auto number =
        [&](const char* key, double otherwise, double least, double most) {
            const setting* entry = section.find(key);
            return entry ? entry->number(least, most) : otherwise;
        };

    air_spec air;
    air.sample_rate = number("sample_rate", air.sample_rate, 1, 1e10);
    air.fft_size = count("fft_size", air.fft_size, 32, 2048);
    air.prefix = count("prefix", air.fft_size / 5, 2, air.fft_size / 3);
    air.carriers = count("carriers", air.fft_size * 3 / 8 * 2, 16, air.fft_size - 2);
    if (air.carriers % 2 != 0)
        section.at("carriers")
            .fail("the carriers lie on both sides of the centre, so their number is "
                  "even, not {}",
                  air.carriers);
    air.pilot_spacing = count("pilot_spacing", air.pilot_spacing, 2, air.carriers / 2);
    if (section.find("preamble"))
        air.preamble = count("preamble", 0, 4, 256);
    air.gap = count("gap", air.gap, 0, max_frame_length);
    air.level_db = number("level_db", air.level_db, -100, -3);
    const double usual_offset = air.max_offset * air_spec().sample_rate / air.sample_rate;
    air.max_offset = number("max_offset", std::clamp(usual_offset, 0.03, 0.25), 0, 0.25);
    air.segment = count("segment", air.segment, 2 * air.pilot_spacing, 1 << 16);
    if (const setting* cancel = section.find("cancel"))
        air.cancels = cancel->boolean();
    return air;
}

std::vector<std::pair<std::string, double>> air_entries(const air_spec& air)
{
    std::vector<std::pair<std::string, double>> entries{
        { "sample_rate", air.sample_rate },
        { "fft_size", air.fft_size },
        { "prefix", air.prefix },
        { "carriers", air.carriers },
        { "pilot_spacing", air.pilot_spacing },
        { "gap", air.gap },
        { "level_db", air.level_db },
        { "max_offset", air.max_offset },
        { "segment", air.segment }
    };
    if (air.preamble)
        entries.emplace_back("preamble", *air.preamble);
    return entries;
}

} // namespace gr::multiuser
