// SPDX-License-Identifier: GPL-3.0-or-later

// How many dB the decoder loses against the double-precision one, on each instruction
// set.

#include <gnuradio/multiuser/instruction_set.h>

#include "tests/reference/accuracy.h"

#include <fmt/format.h>

#include <cmath>

int main(int argc, char** argv)
try {
    using namespace gr::multiuser;
    constexpr double step_db = 0.05;
    if (argc != 3)
        throw std::invalid_argument("usage: measure_accuracy LINK FRAMES");
    const auto link = link_description::load(argv[1]);
    const size_t frames = std::stoul(argv[2]);
    const double snr_db = link.channel.snr_db;

    const size_t reference = reference_frame_errors(link, snr_db, frames);
    fmt::print("{} at {} dB, {} frames: {} errors in double precision\n",
               link.name,
               snr_db,
               frames,
               reference);
    for (const auto& name : instruction_sets()) {
        use_instruction_set(name);
        const size_t same = frame_errors(link, snr_db, frames);
        const size_t higher = frame_errors(link, snr_db + step_db, frames);
        // Where our curve, straight on a log scale, meets the reference's error count.
        const auto log_ratio = [same](size_t errors) {
            return std::log(static_cast<double>(same) / static_cast<double>(errors));
        };
        fmt::print("  {:8} {} errors, {} at +{} dB: a loss of {:.3f} dB\n",
                   name,
                   same,
                   higher,
                   step_db,
                   step_db * log_ratio(reference) / log_ratio(higher));
        std::fflush(stdout);
    }
    return 0;
} catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 2;
}
