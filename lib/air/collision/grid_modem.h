// SPDX-License-Identifier: GPL-3.0-or-later

// OFDM in both directions for the receiver of collisions: from a burst's samples to its
// cells, and from soft cells back to the samples that they would have caused.

#pragma once

#include <gnuradio/fft/fft.h>
#include <gnuradio/multiuser/air.h>

#include "air/collision/cell_grid.h"

namespace gr::multiuser {

//! What a receiver knows beforehand of one transmit antenna's bursts.
struct known_signal {
    //! The pilots and the periodic part of the preamble. All other cells are 0.
    cell_grid cells;
    //! The preamble's samples, after as many zeros as fill whole symbols.
    std::vector<sample> preamble;
};

//! One path's gains over some symbols: the product of the two matrices.
struct frequency_response {
    Eigen::MatrixXcf terms;   //!< by bin of the filter's FFT, and by term
    Eigen::MatrixXcf in_time; //!< by term and symbol
};

/*!
 * \brief Transforms bursts to and from a grid that also covers the preamble.
 *
 * The grid's first columns cut the preamble into pieces as long as an OFDM symbol. A
 * piece of its periodic part looks just like an OFDM symbol with a cyclic prefix, so it
 * serves as a symbol full of pilots.
 */
class grid_modem
{
public:
    //! `layout` must outlive this object.
    explicit grid_modem(const burst_layout& layout);

    const burst_layout& layout() const { return d_layout; }
    Eigen::Index carriers() const { return static_cast<Eigen::Index>(d_bins.size()); }
    Eigen::Index symbols() const { return d_symbols; }
    Eigen::Index preamble_symbols() const { return d_preamble_symbols; }
    Eigen::Index symbol_length() const { return d_symbol_length; }

    //! Where a symbol's cyclic prefix starts, in samples from the start of the burst.
    int64_t start_of(Eigen::Index symbol) const;

    //! The size of the FFT with which modulate() filters each symbol.
    Eigen::Index filter_size() const { return d_to_spectrum.inbuf_length(); }
    //! The samples that filtering adds before a symbol.
    Eigen::Index margin() const { return (filter_size() - d_symbol_length) / 2; }

    known_signal known_signal_of(size_t antenna);

    //! A grid's data cells in the order of the frame's channel uses.
    std::vector<sample> frame_of(const cell_grid& cells) const;

    //! Puts a frame's values into a grid's data cells.
    template <typename Value, typename Grid>
    void place(const std::vector<Value>& frame, Grid& grid) const
    {
        Value* const cells = grid.col(d_preamble_symbols).data();
        for (size_t i = 0; i < frame.size(); i++)
            cells[d_layout.data_cells()[i]] = frame[i];
    }

    //! \param samples symbol_length() for each column of `cells`
    void demodulate(const sample* samples, Eigen::Ref<cell_grid> cells);

    /*!
     * \brief Adds one transmit antenna's signal to that of each receive antenna.
     *
     * \param known the antenna's preamble
     * \param cells what it sent, over the whole grid
     * \param symbols the part to modulate
     * \param paths to each receive antenna
     * \param signals they start margin() samples before the first symbol
     */
    void modulate(const known_signal& known,
                  const cell_grid& cells,
                  symbol_range symbols,
                  const std::vector<const frequency_response*>& paths,
                  std::vector<Eigen::ArrayXcf>& signals);

private:
    void write_symbol(const sample* cells, sample* samples);

    const burst_layout& d_layout;
    Eigen::Index d_symbol_length;
    Eigen::Index d_preamble_symbols;
    Eigen::Index d_symbols;
    index_list d_bins;         //!< by carrier
    Eigen::ArrayXcf d_unshift; //!< by carrier: undoes starting within the prefix
    gr::fft::fft_complex_fwd d_to_cells;
    gr::fft::fft_complex_rev d_from_cells;
    gr::fft::fft_complex_fwd d_to_spectrum;
    gr::fft::fft_complex_rev d_from_spectrum;
};

} // namespace gr::multiuser
