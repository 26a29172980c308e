// SPDX-License-Identifier: GPL-3.0-or-later

// Counts the frame errors of a link, given as a file or a preset's name, at three SNRs.

#include <gnuradio/multiuser/input_error.h>
#include <gnuradio/multiuser/simulation.h>

#include <iostream>

int main(int argc, char** argv)
{
    using namespace gr::multiuser;
    try {
        const auto link = link_description::load(argc > 1 ? argv[1] : "ic-sud-half-2k");
        simulation_options options;
        options.frames = 200;
        for (const double snr_db : { -1.0, 0.0, 2.0 }) {
            const simulation_point point = simulate_point(link, snr_db, options);
            std::cout << snr_db << " dB: " << point.frame_errors << '/' << point.frames
                      << '\n';
        }
    } catch (const input_error& error) {
        std::cerr << error.what() << '\n';
        return 2;
    }
}
