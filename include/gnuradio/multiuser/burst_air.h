// SPDX-License-Identifier: GPL-3.0-or-later

// The emulated air at one receiver, for transmitters that send bursts when they like.
//
// It has the impairments of the emulator's flowgraph, but takes bursts and gives samples
// on demand. So it can stand in the loop of a network, and a silent transmitter costs
// nothing.

#pragma once

#include <gnuradio/multiuser/constellation.h>

namespace gr::multiuser {

//! From one transmitter to the receiver. Frequencies are in cycles per sample.
struct burst_path {
    std::vector<sample> taps; //!< the echoes, with any delay
    double offset = 0;
    double clock_ratio = 1;  //!< the transmitter's samples per sample of the receiver
    double doppler = 0;      //!< of the fading; 0 for none
    double steady_ratio = 0; //!< the power of the steady part over that of the fading one
};

struct radio_input {
    float noise_deviation = 0;
    sample dc_offset = 0;
    int bits = 24; //!< of the converter, which clips at 1
};

class MULTIUSER_API burst_air
{
public:
    burst_air(const std::vector<burst_path>& paths,
              const radio_input& input,
              uint64_t seed);
    ~burst_air();

    //! The factor on a path's amplitude, from the next sample on. It starts as 1.
    void set_gain(size_t path, float gain);

    //! The burst starts with the next sample, or when the path's last one has ended.
    void send(size_t path, const sample* burst, size_t count);
    //! The samples that a path still has to play.
    size_t backlog(size_t path) const;

    std::vector<sample> listen(size_t count);

private:
    class player;
    std::vector<player> d_players;
    radio_input d_input;
    uint64_t d_seed;
    uint64_t d_pieces = 0; //!< that have been listened to
};

} // namespace gr::multiuser
