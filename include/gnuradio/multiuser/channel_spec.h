// SPDX-License-Identifier: GPL-3.0-or-later

// The `channel` section of a link: the paths' mean gains, their fading, and how well the
// receivers know them. See docs/channels.md.

#pragma once

#include <gnuradio/multiuser/air_spec.h>
#include <gnuradio/multiuser/discrete.h>
#include <gnuradio/multiuser/gain_source.h>

#include <filesystem>
#include <string>
#include <utility>

namespace gr::multiuser {

//! SNRs and gains in dB lie within this distance of 0, so floats hold their squares.
inline constexpr double max_db = 200;

//! Pairs such as ("receivers.rx1.iterations", "50"). Values are YAML; * is every entry.
using link_overrides = std::vector<std::pair<std::string, std::string>>;

//! Gains by path. With T transmit antennas, path a T + t leads to receive antenna a.
using path_gains = std::vector<std::complex<double>>;

inline double total_power(const path_gains& gains)
{
    double sum = 0;
    for (const std::complex<double>& gain : gains)
        sum += gain.real() * gain.real() + gain.imag() * gain.imag();
    return sum;
}

inline constexpr size_t max_transmit_antennas = 8;

enum class fading {
    none,
    fast,          //!< independent for each path and channel use
    quasi_static,  //!< constant over a frame
    block,         //!< constant over each of a frame's blocks
    block_erasure, //!< unfaded, but a path is lost for a whole block at times
    multipath,     //!< changing smoothly over the cells of an OFDM grid
    trace,         //!< read from a file
};

//! As link files spell them, in the order of the enumeration.
inline std::vector<std::string> fading_names()
{
    return { "none",          "fast",      "quasi-static", "block",
             "block-erasure", "multipath", "trace" };
}

//! The distribution of the gains of one channel use. By default it is Rayleigh's.
struct fading_law {
    //! Rice's K factor: the power of a steady part, of phase 0, over that of the rest.
    std::optional<double> rician_db = {};
    std::optional<double> nakagami_m = {}; //!< in place of that
    //! Antennas i and j of one device correlate by this number to the power of |i - j|.
    double correlation = 0;
};

//! A tapped delay line, as the cells of an OFDM grid see it.
struct MULTIUSER_API multipath_spec {
    std::vector<double> delays_ns = {};
    std::vector<double> powers_db = {}; //!< of which only the differences matter
    //! Whether the first tap is steady. A law's `rician_db` then replaces its power.
    bool has_line_of_sight = false;
    std::optional<double> doppler_hz = {}; //!< the largest shift, of Jakes's spectrum
    air_spec grid = {};
    bool is_scaled = false; //!< whether a link file gave the delays another spread

    //! The root mean square of the delays around their mean.
    double delay_spread_ns() const;
};

struct MULTIUSER_API channel_spec {
    multiuser::fading fading = multiuser::fading::none;
    double snr_db = 0; //!< 1 / N0
    //! Mean power gains by receiver, then transmitter; -infinity where there is no path.
    std::vector<std::vector<double>> gains_db;
    size_t blocks = 1; //!< in a frame
    double erasure_probability = 0;
    //! By transmitter; empty if all have 1. Two mean Alamouti's code, unless it precodes.
    std::vector<size_t> antennas = {};
    double target_outage = 0.1; //!< at which limits and thresholds are taken
    //! If set, there is no fading, and the gains only tell which paths there are.
    std::optional<discrete_spec> discrete = {};
    //! By receiver; empty if all have 1. Each antenna has the receiver's mean gains, and
    //! fading and noise of its own.
    std::vector<size_t> receive_antennas = {};
    fading_law law = {};
    multipath_spec multipath = {};
    //! If set, it draws the gains, whatever `fading` says. A program may put its own
    //! here.
    gain_source::sptr source = {};
    std::filesystem::path trace = {}; //!< the file that `source` reads, if any
    //! By receiver, the power of the error in its gains, relative to their paths'. It is
    //! -infinity for one that knows them, and empty if all do.
    std::vector<double> estimation_errors_db = {};
    //! Fixed gains, which `gains_db` scales: by receiver, transmitter, and then path
    //! between the two. It is empty if all are 1.
    std::vector<std::vector<path_gains>> matrix = {};
    std::vector<bool> precodes = {}; //!< by transmitter; empty if none does
    //! Set if precoders follow the fading. They then count as a part of this channel,
    //! whose `antennas` are one per message. This is the channel without them.
    std::shared_ptr<const channel_spec> physical = {};

    static channel_spec for_tables(discrete_spec tables);

    //! Reads keys of a link file's `channel` that go with the `fading`, such as
    //! ("rician_db", "6"). The antennas and `multipath.grid` must be set before.
    void set_fading_keys(const link_overrides& keys, size_t frame_length);

    //! A receiver's table and flip probability, if the channel is discrete. It leaves
    //! the transmitters' combining rules empty.
    std::optional<discrete_model> table_of(size_t receiver) const;

    //! `source`, or else the one that `fading` names.
    gain_source::sptr gains() const;
    receiver_paths paths_to(size_t receiver) const;

    //! See gain_statistics.
    bool is_slow() const { return gains()->statistics.is_slow; }

    //! As a ratio of powers.
    double estimation_error_at(size_t receiver) const;

    //! The channel between some of the receivers and transmitters.
    channel_spec part(const std::vector<size_t>& receivers,
                      const std::vector<size_t>& transmitters) const;

    size_t antennas_of(size_t transmitter) const
    {
        return antennas.empty() ? 1 : antennas[transmitter];
    }
    bool is_precoded(size_t transmitter) const
    {
        return !precodes.empty() && precodes[transmitter];
    }
    //! The channel uses that a transmitter codes together: 2 for Alamouti's code, or 1.
    size_t time_slots_of(size_t transmitter) const
    {
        return antennas_of(transmitter) == 2 && !is_precoded(transmitter) ? 2 : 1;
    }
    const channel_spec& without_precoders() const { return physical ? *physical : *this; }
    size_t antennas_at(size_t receiver) const
    {
        return receive_antennas.empty() ? 1 : receive_antennas[receiver];
    }
    //! The number of a transmitter's first antenna among those of the whole link.
    size_t first_antenna(size_t transmitter) const;
};

} // namespace gr::multiuser
