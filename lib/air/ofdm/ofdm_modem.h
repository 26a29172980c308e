// SPDX-License-Identifier: GPL-3.0-or-later

// OFDM in both directions for the receiver: from a burst's samples to its cells, and from
// soft cells back to the samples that they would have caused.

#pragma once

#include <gnuradio/multiuser/air.h>

#include "air/ofdm/fft.h"

namespace gr::multiuser {

//! The timing and frequency of a demodulator.
struct tuning {
    int64_t start = 0; //!< the burst's first sample
    double offset = 0; //!< in cycles per sample
};

//! What a receiver knows beforehand of one transmit antenna's bursts.
struct known_signal {
    //! The pilots and the periodic part of the preamble. All other cells are 0.
    cell_grid cells;
    //! The preamble's samples, after as many zeros as fill whole symbols.
    sample_array preamble;
};

//! The channel from one antenna to another over some symbols, as a basis expansion:
//!
//!     h(frequency, symbol) = turns(symbol) sum_j terms(frequency, j) basis(symbol, j)
struct channel_response {
    //! The frequencies are the grid's rows, and then the bins of the modulator's FFT.
    cell_grid terms;
    power_grid basis;
    sample_array turns;

    //! Within vectorised(): works out the sums at `count` frequencies from `first` on.
    void sum_terms(Index symbol, Index first, Index count, sample* sums) const
    {
        auto* const parts = reinterpret_cast<float*>(sums);
        for (Index j = 0; j < terms.cols(); j++) {
            const auto* const term = reinterpret_cast<const float*>(&terms(first, j));
            const float factor = basis(symbol, j);
            if (j == 0)
                each(2 * count, [&](Index i) { parts[i] = factor * term[i]; });
            else
                each(2 * count, [&](Index i) { parts[i] += factor * term[i]; });
        }
    }
};

/*!
 * \brief Transforms bursts to and from a grid that also covers the preamble.
 *
 * The grid's first columns cut the preamble into pieces as long as an OFDM symbol. A
 * piece of its periodic part looks just like an OFDM symbol with a cyclic prefix, so it
 * serves as a symbol full of pilots.
 *
 * Frequency offsets are in cycles per sample. Threads may share a modem.
 */
class ofdm_modem
{
public:
    //! `layout` must outlive this object.
    explicit ofdm_modem(const burst_layout& layout);

    const burst_layout& layout() const { return d_layout; }
    Index fft_size() const { return d_to_cells.size(); }
    Index prefix() const { return d_symbol_length - fft_size(); }
    Index symbol_length() const { return d_symbol_length; }
    Index carriers() const { return d_carriers; }
    //! In samples: the preamble, and its periodic part.
    Index preamble_length() const { return d_layout.preamble_length(); }
    Index periodic_length() const { return d_layout.periods() * fft_size(); }
    //! The grid's size. The rows beyond carriers() are empty.
    Index rows() const { return d_is_data.rows(); }
    Index symbols() const { return d_is_data.cols(); }
    Index preamble_symbols() const { return d_preamble_symbols; }
    //! The part of the grid that has one channel estimate. The first has the preamble.
    symbol_range segment(size_t number) const;
    //! Where a symbol's cyclic prefix starts, in samples from the start of the burst.
    int64_t start_of(Index symbol) const;

    //! Frequency offsets, converted from or to cycles per sample.
    double to_spacings(double offset) const { return offset * fft_size(); }
    double to_per_symbol(double offset) const { return offset * d_symbol_length; }
    double to_per_sample(double offset) const { return offset / d_symbol_length; }

    //! The size of the FFT with which modulate() filters each symbol.
    Index filter_size() const { return d_to_spectrum.size(); }
    //! The samples that filtering adds before and after a symbol.
    Index margin() const { return (filter_size() - d_symbol_length + 1) / 2; }

    //! 1 in the data cells, or in the cells of a known_signal, and otherwise 0.
    const power_grid& is_data() const { return d_is_data; }
    const power_grid& is_known() const { return d_is_known; }
    //! How many of each there are, by symbol.
    const float_array& data_counts() const { return d_data_counts; }
    const float_array& known_counts() const { return d_known_counts; }

    known_signal known_signal_of(size_t antenna) const;

    //! The gains by row of a path that is so many samples late.
    sample_array delay_response(double delay) const;

    //! Within vectorised(): calls `body(carrier, bin)` for an FFT of this size.
    template <typename Body>
    void each_carrier(Index size, const Body& body) const
    {
        const Index half = d_carriers / 2;
        each(half, [&](Index k) { body(k, size - half + k); });
        each(half, [&](Index k) { body(half + k, 1 + k); });
    }

    //! Copies a column's carriers to their bins of an FFT of any size.
    void to_bins(const sample* column, sample_array& bins) const
    {
        std::copy_n(column, d_carriers / 2, &bins[bins.size() - d_carriers / 2]);
        std::copy_n(column + d_carriers / 2, d_carriers / 2, &bins[1]);
    }

    //! A grid's data cells in the order of the frame's channel uses.
    std::vector<sample> frame_of(const cell_grid& cells) const;

    //! Puts a frame's values into a grid's data cells.
    template <typename Value, typename Grid>
    void place(const std::vector<Value>& frame, Grid& grid) const
    {
        for (size_t i = 0; i < frame.size(); i++)
            grid(d_data_cells[i]) = frame[i];
    }

    //! \param samples from the start of the first of the `symbols` on
    void demodulate(const sample* samples,
                    double offset,
                    symbol_range symbols,
                    cell_grid& cells) const;

    /*!
     * \brief Adds one transmit antenna's signal to that of each receive antenna.
     *
     * \param known the antenna's preamble
     * \param cells what it sent, over the whole grid
     * \param symbols the part to modulate
     * \param offset with which the `channels` were demodulated
     * \param own_offset the antenna's beyond that, which makes its subcarriers leak
     * \param channels to each receive antenna
     * \param signals they start margin() samples before the first symbol
     */
    void modulate(const known_signal& known,
                  const cell_grid& cells,
                  symbol_range symbols,
                  double offset,
                  double own_offset,
                  const std::vector<const channel_response*>& channels,
                  std::vector<sample_array>& signals) const;

private:
    const burst_layout& d_layout;
    Index d_symbol_length;
    Index d_carriers;
    Index d_preamble_symbols;
    power_grid d_is_data;
    power_grid d_is_known;
    float_array d_data_counts;
    float_array d_known_counts;
    index_list d_data_cells;  //!< as indices into a grid
    index_list d_pilot_cells; //!< likewise
    fft d_to_cells;
    fft d_from_cells;
    fft d_to_spectrum;
    fft d_from_spectrum;
};

} // namespace gr::multiuser
