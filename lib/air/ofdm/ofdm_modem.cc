// SPDX-License-Identifier: GPL-3.0-or-later

// Implements ofdm_modem. The FFT window starts in the middle of the cyclic prefix. Paths
// are applied by overlap-add, one symbol at a time, so the rebuilt signal is right across
// the symbols' edges too. Other bursts' FFT windows lie across those edges.

#include "air/ofdm/ofdm_modem.h"

#include "air/burst/burst_modulator.h"

#include <boost/math/special_functions/sinc.hpp>

namespace gr::multiuser {

ofdm_modem::ofdm_modem(const burst_layout& layout)
    : d_layout(layout),
      d_symbol_length(static_cast<Index>(layout.symbol_length())),
      d_carriers(static_cast<Index>(layout.spec().carriers)),
      d_preamble_symbols((preamble_length() + d_symbol_length - 1) / d_symbol_length),
      d_is_data(
          power_grid::Zero((d_carriers + float_lanes - 1) / float_lanes * float_lanes,
                           d_preamble_symbols + static_cast<Index>(layout.symbols()))),
      d_is_known(d_is_data),
      d_to_cells(static_cast<Index>(layout.spec().fft_size), fft::forward),
      d_from_cells(fft_size(), fft::inverse),
      // It has room for a symbol, and for paths of a whole prefix earlier or later.
      d_to_spectrum(power_of_two_from(d_symbol_length + 2 * prefix()), fft::forward),
      d_from_spectrum(filter_size(), fft::inverse)
{
    const auto mark = [&](const index_list& cells, power_grid& marks) {
        index_list in_grid;
        for (const Index cell : cells)
            marks(in_grid.emplace_back((d_preamble_symbols + cell / d_carriers) * rows() +
                                       cell % d_carriers)) = 1;
        return in_grid;
    };
    d_data_cells = mark(layout.data_cells(), d_is_data);
    d_pilot_cells = mark(layout.pilot_cells(), d_is_known);
    for (Index t = 0; start_of(t + 1) <= periodic_length(); t++)
        d_is_known.col(t).head(d_carriers) = start_of(t) >= 0 ? 1 : 0;
    d_data_counts = d_is_data.colwise().sum();
    d_known_counts = d_is_known.colwise().sum();
}

symbol_range ofdm_modem::segment(size_t number) const
{
    const auto end_of = [&](size_t count) {
        return d_preamble_symbols +
               static_cast<Index>(count * d_layout.symbols() / d_layout.segments());
    };
    const Index first = number == 0 ? 0 : end_of(number);
    return { first, end_of(number + 1) - first };
}

int64_t ofdm_modem::start_of(Index symbol) const
{
    return preamble_length() + (symbol - d_preamble_symbols) * d_symbol_length;
}

known_signal ofdm_modem::known_signal_of(size_t antenna) const
{
    known_signal known{ cell_grid::Zero(rows(), symbols()),
                        sample_array::Zero(d_preamble_symbols * d_symbol_length) };
    const std::vector<sample> preamble = burst_modulator(d_layout, antenna).preamble();
    for (size_t n = 0; n < preamble.size(); n++)
        known.preamble[n - start_of(0)] = preamble[n] / d_layout.scale();
    demodulate(known.preamble.data(), 0, { 0, d_preamble_symbols }, known.cells);
    known.cells *= d_is_known;

    const std::vector<sample> pilots = d_layout.pilots_of(antenna);
    for (size_t i = 0; i < pilots.size(); i++)
        known.cells(d_pilot_cells[i]) = pilots[i];
    return known;
}

sample_array ofdm_modem::delay_response(double delay) const
{
    const Index half = d_carriers / 2;
    const double slope = -delay / static_cast<double>(fft_size());
    sample_array response = sample_array::Zero(rows());
    response.segment(half, half) = phase_ramp(slope, half, slope);
    response.head(half) = response.segment(half, half).reverse().conjugate();
    return response;
}

std::vector<sample> ofdm_modem::frame_of(const cell_grid& cells) const
{
    std::vector<sample> frame(d_data_cells.size());
    for (size_t i = 0; i < frame.size(); i++)
        frame[i] = cells(d_data_cells[i]);
    return frame;
}

void ofdm_modem::demodulate(const sample* samples,
                            double offset,
                            symbol_range symbols,
                            cell_grid& cells) const
{
    const Index size = fft_size();
    const Index skipped = prefix() / 2;
    const sample_array within_symbol = phase_ramp(-offset, size, -offset * skipped);
    const sample_array by_symbol = phase_ramp(-to_per_symbol(offset), symbols.count);
    // The window starts before the prefix ends, which looks like a delay.
    const sample_array advance =
        delay_response(skipped - prefix()) / std::sqrt(static_cast<float>(size));
    sample_array window(size);
    sample_array bins(size);
    symbols.each_symbol([&](Index i, Index t) {
        const sample* const first = samples + i * d_symbol_length + skipped;
        const sample turn = by_symbol[i];
        each(size, [&](Index n) {
            window[n] = product(first[n], product(within_symbol[n], turn));
        });
        d_to_cells(window, bins);
        sample* const column = &cells(0, t);
        std::copy_n(&bins[size - d_carriers / 2], d_carriers / 2, column);
        std::copy_n(&bins[1], d_carriers / 2, column + d_carriers / 2);
        each(rows(), [&](Index k) { column[k] = product(column[k], advance[k]); });
    });
}

void ofdm_modem::modulate(const known_signal& known,
                          const cell_grid& cells,
                          symbol_range symbols,
                          double offset,
                          double own_offset,
                          const std::vector<const channel_response*>& channels,
                          std::vector<sample_array>& signals) const
{
    const Index size = filter_size();
    // The amplitudes hold the mean of the own offset's phasor over the FFT window.
    const double centre = quotient(2 * (margin() + prefix() / 2) + fft_size() - 1, 2);
    const double mean = boost::math::sinc_pi(M_PI * to_spacings(own_offset));
    const double phase = -offset * static_cast<double>(margin()) - own_offset * centre;
    const sample_array within_symbol =
        phase_ramp(offset + own_offset, size, phase) / static_cast<float>(mean * size);
    const sample_array by_symbol = phase_ramp(to_per_symbol(offset), symbols.count);

    sample_array bins = sample_array::Zero(fft_size());
    sample_array period(fft_size());
    sample_array padded = sample_array::Zero(size);
    sample_array spectrum(size), filtered(size), arriving(size);
    // Returns the factor that the symbol still lacks.
    const auto write_symbol = [&](Index t, sample* samples) {
        if (t < d_preamble_symbols) {
            std::copy_n(&known.preamble[t * d_symbol_length], d_symbol_length, samples);
            return 1.0F;
        }
        to_bins(&cells(0, t), bins);
        d_from_cells(bins, period);
        std::copy_n(&period[fft_size() - prefix()], prefix(), samples);
        std::copy_n(period.data(), fft_size(), samples + prefix());
        return 1 / std::sqrt(static_cast<float>(fft_size()));
    };
    const auto pass_through = [&](const channel_response& channel, Index i, sample turn) {
        channel.sum_terms(i, rows(), size, filtered.data());
        turn = product(turn, channel.turns[i]);
        each(size, [&](Index bin) {
            filtered[bin] = product(product(filtered[bin], turn), spectrum[bin]);
        });
        d_from_spectrum(filtered, arriving);
    };
    symbols.each_symbol([&](Index i, Index t) {
        const float scale = write_symbol(t, &padded[margin()]);
        d_to_spectrum(padded, spectrum);
        for (size_t a = 0; a < channels.size(); a++) {
            pass_through(*channels[a], i, scale * by_symbol[i]);
            sample* const signal = &signals[a][i * d_symbol_length];
            each(size,
                 [&](Index n) { signal[n] += product(arriving[n], within_symbol[n]); });
        }
    });
}

} // namespace gr::multiuser
