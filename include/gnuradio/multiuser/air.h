// SPDX-License-Identifier: GPL-3.0-or-later

// The over-the-air format: the layout of the OFDM burst that carries one frame, and the
// statistics that a receiver keeps about the bursts it has found.

#pragma once

#include <gnuradio/multiuser/air_spec.h>
#include <gnuradio/multiuser/link_description.h>

namespace gr::multiuser {

/*!
 * \brief The layout of the OFDM burst that carries one frame of a link.
 *
 *     periodic preamble | two other periods | OFDM symbols with cyclic prefixes | gap
 *
 * All antennas send at once. Each has its own preamble and its own pilot sequence, but
 * the pilots of all antennas lie on the same cells. (A cell is one subcarrier of one OFDM
 * symbol.) Data symbols are scrambled with their transmitter's pseudo-random phases.
 */
class MULTIUSER_API burst_layout
{
public:
    explicit burst_layout(const link_description& link);

    const air_spec& spec() const { return d_spec; }
    size_t antennas() const { return d_antennas.size(); }
    //! The number of data symbols (channel uses) in a burst.
    size_t frame_length() const { return d_data_cells.size(); }

    //! How often the preamble repeats its first period, which has fft_size samples.
    size_t periods() const { return d_periods; }
    size_t preamble_length() const
    {
        return d_periods == 0 ? 0 : (d_periods + 2) * d_spec.fft_size;
    }
    //! The number of OFDM symbols after the preamble.
    size_t symbols() const { return d_symbols; }
    //! The number of equal parts, of about `segment` OFDM symbols, for each of which a
    //! receiver makes one channel estimate.
    size_t segments() const
    {
        return std::max<size_t>((d_symbols + d_spec.segment / 2) / d_spec.segment, 1);
    }
    //! The samples in one OFDM symbol, including its cyclic prefix.
    size_t symbol_length() const { return d_spec.fft_size + d_spec.prefix; }
    //! The length of a burst in samples, including the gap after it.
    size_t length() const
    {
        return preamble_length() + d_symbols * symbol_length() + d_spec.gap;
    }
    //! The same without the gap.
    int64_t duration() const { return static_cast<int64_t>(length() - d_spec.gap); }
    //! The fraction of length() that the preamble, the pilots and the cyclic prefixes
    //! take.
    double overhead() const;

    //! The factor on the link's symbols before the unitary inverse FFT. It sets the
    //! output level.
    float scale() const { return d_scale; }

    //! See air_spec.
    int frequency_of(size_t carrier) const { return d_spec.frequency_of(carrier); }
    //! The FFT bin that holds a subcarrier.
    size_t bin_of(size_t carrier) const;

    //! The cells that hold data, and those that hold pilots, in ascending order. A cell's
    //! number is symbol * carriers + carrier.
    const index_list& data_cells() const { return d_data_cells; }
    const index_list& pilot_cells() const { return d_pilot_cells; }

    //! The mean symbol energy of an antenna.
    float power_of(size_t antenna) const { return d_antennas[antenna].power; }
    //! An antenna's pilot symbols, one per pilot cell.
    std::vector<sample> pilots_of(size_t antenna) const;
    //! An antenna's preamble in the frequency domain: the subcarrier values of the
    //! repeated period, followed by those of the two other periods.
    std::vector<sample> preamble_of(size_t antenna) const;
    //! Multiplies frame_length() values by the antenna's scrambling phases. The values
    //! are a frame's symbols at the transmitter, or their channel gains at the receiver.
    void scramble(size_t antenna, sample* values) const;

private:
    struct antenna_facts {
        size_t transmitter;
        size_t time_slots; //!< 2 with Alamouti's code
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

//! What the receiver estimated about one transmit antenna's signal in a burst.
struct arrival {
    bool is_present = false;
    double snr_db = -max_db; //!< mean Es/N0 on the subcarriers
    double offset = 0; //!< carrier frequency offset, as a fraction of the sample rate
    double delay = 0;  //!< its strongest path's delay, in samples after the burst's start
};

//! What a receiver has heard of one transmitter.
struct transmitter_statistics {
    uint64_t bursts = 0;
    arrival latest; //!< of its stronger antenna, in the last of those bursts
};

//! Counts of the samples and bursts that an over-the-air receiver has processed.
struct air_statistics {
    uint64_t samples = 0;
    uint64_t bursts = 0; //!< the aligned bursts of several transmitters count as one
    //! Bursts that had a preamble, but not this link's pilots.
    uint64_t foreign_bursts = 0;
    //! Frames that decoded only after code-aided channel estimation.
    uint64_t refined = 0;
    bool is_cut_short = false;     //!< whether the samples ended within a burst
    std::vector<arrival> arrivals; //!< one per transmit antenna, for the last burst
    std::vector<transmitter_statistics> transmitters = {}; //!< in the link's order
};

} // namespace gr::multiuser
