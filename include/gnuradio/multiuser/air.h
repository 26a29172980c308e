// SPDX-License-Identifier: GPL-3.0-or-later

// The over-the-air format: the layout of the OFDM burst that carries one frame, and the
// statistics that a receiver keeps about the bursts it has found.

#pragma once

#include <gnuradio/multiuser/air_spec.h>
#include <gnuradio/multiuser/link_description.h>

namespace gr::multiuser {

/*!
 * \brief Where everything is in the OFDM burst that carries a link's frame.
 *
 *     periodic preamble | two other periods | OFDM symbols with cyclic prefixes | gap
 *
 * All antennas send at once. Each has its own preamble, its own pilots on the same
 * cells, and its transmitter's pseudo-random phases on the data.
 */
class MULTIUSER_API burst_layout
{
public:
    explicit burst_layout(const link_description& link);

    const air_spec& spec() const { return d_spec; }
    size_t antennas() const { return d_antennas.size(); }
    size_t frame_length() const { return d_data_cells.size(); }

    size_t periods() const { return d_periods; }
    size_t preamble_length() const { return (d_periods + 2) * d_spec.fft_size; }
    size_t symbols() const { return d_symbols; }
    size_t symbol_length() const { return d_spec.fft_size + d_spec.prefix; }
    //! In samples, with the gap.
    size_t length() const
    {
        return preamble_length() + d_symbols * symbol_length() + d_spec.gap;
    }
    //! The share of that time which the preamble, the pilots and the prefixes take.
    double overhead() const;

    //! Before a unitary FFT, a link's symbols are multiplied by this.
    float scale() const { return d_scale; }

    //! In spacings from the centre, which is left empty.
    int frequency_of(size_t carrier) const;
    size_t bin_of(size_t carrier) const;

    //! Cells count the carriers of one symbol after another. These lists are rising.
    const index_list& data_cells() const { return d_data_cells; }
    const index_list& pilot_cells() const { return d_pilot_cells; }

    //! Its mean symbol energy.
    float power_of(size_t antenna) const { return d_antennas[antenna].power; }
    //! One for each pilot cell.
    std::vector<sample> pilots_of(size_t antenna) const;
    //! The carriers of the repeated period, and then of the two others.
    std::vector<sample> preamble_of(size_t antenna) const;
    //! Turns a frame's symbols, or the gains for them, by the antenna's phases.
    void scramble(size_t antenna, sample* values) const;

private:
    struct antenna_facts {
        size_t transmitter;
        size_t siblings; //!< its transmitter's antennas
        float power;
    };

    air_spec d_spec;
    std::vector<antenna_facts> d_antennas;
    size_t d_symbols = 0;
    size_t d_periods = 0;
    float d_scale = 0;
    index_list d_data_cells;
    index_list d_pilot_cells;
};

//! How one antenna arrived in a burst.
struct arrival {
    bool is_present = false;
    double snr_db = -max_db; //!< its mean Es/N0 on the carriers
    double offset = 0;       //!< in frequency, as a share of the sample rate
    double delay = 0; //!< of its strongest path, in samples after the burst's start
};

//! What a receiver has seen of the air.
struct air_statistics {
    uint64_t samples = 0;
    uint64_t bursts = 0;
    uint64_t foreign_bursts = 0; //!< with a preamble, but without this link's pilots
    uint64_t refined = 0;        //!< frames that decoded only with gains from their data
    bool is_cut_short = false;   //!< whether the samples ended within a burst
    std::vector<arrival> arrivals; //!< in the last burst, by antenna
};

} // namespace gr::multiuser
