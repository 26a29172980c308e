// SPDX-License-Identifier: GPL-3.0-or-later

// Implements grid_modem. Paths are applied by overlap-add, one symbol at a time, so the
// rebuilt signal is right across the symbols' edges too. Other bursts' FFT windows lie
// across those edges.

#include "air/collision/grid_modem.h"

#include "air/burst/burst_modulator.h"

namespace gr::multiuser {
namespace {

//! Room for a symbol, and for paths of a whole prefix earlier or later.
int filter_size_for(const burst_layout& layout)
{
    return 2 << std::ilogb(layout.symbol_length() + 2 * layout.spec().prefix - 1);
}

} // namespace

grid_modem::grid_modem(const burst_layout& layout)
    : d_layout(layout),
      d_symbol_length(static_cast<Eigen::Index>(layout.symbol_length())),
      d_preamble_symbols((static_cast<Eigen::Index>(layout.preamble_length()) - 1) /
                             d_symbol_length +
                         1),
      d_symbols(d_preamble_symbols + static_cast<Eigen::Index>(layout.symbols())),
      d_bins(layout.spec().carriers),
      d_unshift(carriers()),
      d_to_cells(static_cast<int>(layout.spec().fft_size)),
      d_from_cells(d_to_cells.inbuf_length()),
      d_to_spectrum(filter_size_for(layout)),
      d_from_spectrum(d_to_spectrum.inbuf_length())
{
    const double size = d_to_cells.inbuf_length();
    const size_t early = layout.spec().prefix - layout.spec().prefix / 2;
    for (Eigen::Index k = 0; k < carriers(); k++) {
        d_bins[k] = layout.bin_of(k);
        const double turns = layout.frequency_of(k) * static_cast<double>(early) / size;
        d_unshift[k] = sample(std::polar(1 / std::sqrt(size), 2 * M_PI * turns));
    }
    std::fill_n(d_from_cells.get_inbuf(), d_from_cells.inbuf_length(), 0);
    std::fill_n(d_to_spectrum.get_inbuf(), filter_size(), 0);
}

int64_t grid_modem::start_of(Eigen::Index symbol) const
{
    return static_cast<int64_t>(d_layout.preamble_length()) +
           (symbol - d_preamble_symbols) * d_symbol_length;
}

known_signal grid_modem::known_signal_of(size_t antenna)
{
    known_signal known{ cell_grid::Zero(carriers(), d_symbols),
                        std::vector<sample>(-start_of(0)) };
    const burst_modulator modulator(d_layout, antenna);
    for (const sample value : modulator.preamble())
        known.preamble.push_back(value / d_layout.scale());

    const auto periodic =
        static_cast<int64_t>(d_layout.periods() * d_layout.spec().fft_size);
    for (Eigen::Index t = 0; start_of(t + 1) <= periodic; t++)
        if (start_of(t) >= 0)
            demodulate(&known.preamble[t * d_symbol_length],
                       known.cells.middleCols(t, 1));

    const std::vector<sample> pilots = d_layout.pilots_of(antenna);
    sample* const cells = known.cells.col(d_preamble_symbols).data();
    for (size_t i = 0; i < pilots.size(); i++)
        cells[d_layout.pilot_cells()[i]] = pilots[i];
    return known;
}

std::vector<sample> grid_modem::frame_of(const cell_grid& cells) const
{
    std::vector<sample> frame(d_layout.frame_length());
    const sample* const first = cells.col(d_preamble_symbols).data();
    for (size_t i = 0; i < frame.size(); i++)
        frame[i] = first[d_layout.data_cells()[i]];
    return frame;
}

void grid_modem::demodulate(const sample* samples, Eigen::Ref<cell_grid> cells)
{
    for (Eigen::Index t = 0; t < cells.cols(); t++) {
        std::copy_n(samples + t * d_symbol_length + d_layout.spec().prefix / 2,
                    d_layout.spec().fft_size,
                    d_to_cells.get_inbuf());
        d_to_cells.execute();
        const sample* const bins = d_to_cells.get_outbuf();
        for (Eigen::Index k = 0; k < carriers(); k++)
            cells(k, t) = bins[d_bins[k]];
        cells.col(t) *= d_unshift;
    }
}

void grid_modem::write_symbol(const sample* cells, sample* samples)
{
    const size_t size = d_layout.spec().fft_size;
    const size_t prefix = d_layout.spec().prefix;
    const float scale = 1 / std::sqrt(static_cast<float>(size));
    sample* const bins = d_from_cells.get_inbuf();
    for (Eigen::Index k = 0; k < carriers(); k++)
        bins[d_bins[k]] = scale * cells[k];
    d_from_cells.execute();
    std::copy_n(d_from_cells.get_outbuf() + size - prefix, prefix, samples);
    std::copy_n(d_from_cells.get_outbuf(), size, samples + prefix);
}

void grid_modem::modulate(const known_signal& known,
                          const cell_grid& cells,
                          symbol_range symbols,
                          const std::vector<const frequency_response*>& paths,
                          std::vector<Eigen::ArrayXcf>& signals)
{
    using buffer = Eigen::Map<Eigen::ArrayXcf>;
    const Eigen::Index size = filter_size();
    const buffer spectrum(d_to_spectrum.get_outbuf(), size);
    buffer product(d_from_spectrum.get_inbuf(), size);
    const buffer filtered(d_from_spectrum.get_outbuf(), size);
    sample* const symbol = d_to_spectrum.get_inbuf() + margin();

    std::vector<Eigen::MatrixXcf> responses;
    responses.reserve(paths.size());
    for (const frequency_response* path : paths)
        responses.emplace_back(path->terms / static_cast<float>(size) * path->in_time);

    for (Eigen::Index i = 0, t = symbols.first; i < symbols.count; i++, t++) {
        if (t < d_preamble_symbols)
            std::copy_n(&known.preamble[t * d_symbol_length], d_symbol_length, symbol);
        else
            write_symbol(cells.col(t).data(), symbol);
        d_to_spectrum.execute();
        for (size_t a = 0; a < paths.size(); a++) {
            product = spectrum * responses[a].col(i).array();
            d_from_spectrum.execute();
            signals[a].segment(i * d_symbol_length, size) += filtered;
        }
    }
}

} // namespace gr::multiuser
