// SPDX-License-Identifier: GPL-3.0-or-later

// Implements front_end.

#include "air/front_end.h"

namespace gr::multiuser {

front_end::front_end(const ofdm_modem& modem,
                     const std::vector<size_t>& antennas,
                     size_t receive_antennas,
                     int64_t first)
    : d_finder(modem, antennas, receive_antennas),
      d_given(first)
{
    d_finder.restart(first, first);
    const air_spec& spec = modem.layout().spec();
    d_cleaners.resize(receive_antennas,
                      { sample_history(first),
                        carrier_canceller(spec, first),
                        impulse_blanker(spec, first),
                        narrowband_filter(spec, first) });
}

searched_samples front_end::process(const std::vector<std::vector<sample_array>>& pieces,
                                    bool is_last)
{
    int64_t end = INT64_MAX;
    for (size_t a = 0; a < d_cleaners.size(); a++) {
        cleaner& own = d_cleaners[a];
        own.samples.forget_before(std::min(d_given, own.filter.earliest_needed()));
        for (const std::vector<sample_array>& piece : pieces)
            own.samples.append(piece[a]);
        const int64_t received_end = own.samples.end();
        // Silence pushes the last samples through the stages.
        while (is_last && own.clean() < received_end)
            own.samples.extend_to(own.samples.end() + d_finder.lookahead());
        end = std::min({ end, received_end, own.clean() });
    }

    searched_samples result{ {}, {}, 0, is_last };
    for (size_t a = 0; a < d_cleaners.size(); a++) {
        result.samples.push_back(d_cleaners[a].samples.read(d_given, end - d_given));
        d_finder.append(a, result.samples.back());
        if (is_last)
            d_finder.append(a, sample_array::Zero(2 * d_finder.lookahead()));
    }
    d_given = end;
    while (auto found = d_finder.next())
        result.preambles.push_back(std::move(*found));
    result.earliest = d_finder.earliest();
    return result;
}

} // namespace gr::multiuser
