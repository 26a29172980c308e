// SPDX-License-Identifier: GPL-3.0-or-later

// Picks good members of the messages' ensembles by short simulations, one message at a
// time. The seed of a code selects its matrix.

#include <gnuradio/multiuser/simulation.h>

#include "base/errors.h"

#include <thread>

namespace gr::multiuser {

link_description select_matrices(link_description link,
                                 double start_db,
                                 size_t tries,
                                 uint64_t seed,
                                 const std::function<bool(size_t)>& progress)
{
    // Long codes have steep curves, and need few frames. Under slow fading, outages that
    // no code can mend cause most errors, so it takes many.
    const auto [frames, most_steps] =
        link.channel.is_slow()
            ? std::pair<size_t, int>(10000, 0)
            : std::pair(std::clamp<size_t>(
                            (1 << 22) / std::max<size_t>(link.length, 1), 20, 400),
                        100);
    double snr_db = start_db;
    size_t tried = 0;
    bool goes_on = true;
    const auto errors_of = [&, frames = frames](const link_description& codes,
                                                std::optional<uint64_t> enough) {
        const simulation_options options{
            frames, enough, 1, std::max(std::thread::hardware_concurrency(), 1U)
        };
        const simulation_point point =
            simulate_point(codes, snr_db, options, [&](const auto&) {
                return goes_on = goes_on && (!progress || progress(tried));
            });
        uint64_t bit_errors = 0;
        for (const message_errors& message : point.messages)
            bit_errors += message.bit_errors;
        return std::array{ point.frame_errors, bit_errors, point.iterations };
    };
    const uint64_t tenth = (frames + 5) / 10;
    for (int step = 0; step < most_steps && goes_on; step++) {
        snr_db += 0.1;
        if (errors_of(link, tenth)[0] < tenth)
            break;
    }

    std::vector<std::string> seed_keys; // the copies of a message share one code
    const auto key_of = [](const auto& spec) {
        return spec.copy_of.empty() ? spec.name : spec.copy_of;
    };
    for (const message_spec& message : link.messages)
        if (auto key = fmt::format("transmitters.{}.messages.{}.code.seed",
                                   key_of(link.transmitters[message.transmitter]),
                                   key_of(message));
            std::count(seed_keys.begin(), seed_keys.end(), key) == 0)
            seed_keys.push_back(key);
    auto best = errors_of(link, std::nullopt);
    for (size_t turn = seed_keys.size(); turn / seed_keys.size() < tries && goes_on;
         turn++, tried++) {
        const std::string own_seed = std::to_string(seed % (uint64_t{ 1 } << 62) + turn);
        const auto trial =
            link.with_overrides({ { seed_keys[turn % seed_keys.size()], own_seed } });
        if (const auto errors = errors_of(trial, best[0] + 1); goes_on && errors < best) {
            link = trial;
            best = errors;
        }
    }
    return link;
}

} // namespace gr::multiuser
