// SPDX-License-Identifier: GPL-3.0-or-later

// Implements pilot_correlator, with an FFT over the subcarriers of each symbol, and then
// one over the symbols for each delay. The preamble does not count towards the peak:
// being periodic, it also correlates with those of other transmitters.

#include "air/estimate/pilot_correlator.h"

namespace gr::multiuser {
namespace {

//! Noise exceeds this with probability e^-7, and half of those have the wrong phase.
constexpr float least_periodicity = 7;

} // namespace

pilot_correlator::pilot_correlator(const ofdm_modem& modem)
    : d_modem(modem),
      d_to_delays(modem.fft_size(), fft::inverse),
      // With twice the symbols or more, a peak between two bins loses 0.9 dB at most.
      d_to_offsets(power_of_two_from(2 * (modem.segment(0).count + 1)), fft::forward)
{
}

cell_grid pilot_correlator::by_symbol_and_delay(const cell_grid& cells,
                                                const cell_grid& known,
                                                const pilot_search& search) const
{
    const sample_array first_response = d_modem.delay_response(search.earliest);

    sample_array products(d_modem.rows());
    sample_array bins = sample_array::Zero(d_to_delays.size());
    sample_array by_delay(bins.size());
    cell_grid sums(search.symbols.count, search.delays);
    search.symbols.each_symbol([&](Index i, Index t) {
        each(products.size(), [&](Index k) {
            products[k] =
                conjugate_product(cells(k, t), product(known(k, t), first_response[k]));
        });
        d_modem.to_bins(products.data(), bins);
        d_to_delays(bins, by_delay);
        sums.row(i) = by_delay.head(search.delays);
    });
    return sums;
}

pilot_peak pilot_correlator::correlate(const antenna_grids& cells,
                                       const std::vector<float_array>& noise,
                                       const pilot_search& search) const
{
    const symbol_range symbols = search.symbols;
    const Index delays = search.delays;
    const Index size = d_to_offsets.size();
    const auto reach = static_cast<Index>(offset_reach * static_cast<double>(size));
    const Index pilot_symbols =
        std::min(symbols.count, symbols.end() - d_modem.preamble_symbols());
    // This moves the offsets within reach, and one more on each side, to the first bins.
    const sample_array ramp = phase_ramp(quotient(reach + 1, size), pilot_symbols);
    power_grid powers = power_grid::Zero(2 * reach + 3, delays);
    sample_array by_symbol = sample_array::Zero(size);
    sample_array by_offset(size);
    float_array energies = float_array::Zero(delays);
    antenna_grids first_sums; // for the first transmit antenna
    pilot_peak peak;
    for (size_t a = 0; a < cells.size(); a++) {
        const float_array variances =
            search.power * symbols.of(d_modem.known_counts()) / noise[a];
        const sample_array weights =
            ramp / (noise[a].tail(pilot_symbols) *
                    std::sqrt(variances.tail(pilot_symbols).sum()));
        for (size_t t = 0; t < search.known.size(); t++) {
            cell_grid sums = by_symbol_and_delay(cells[a], search.known[t].cells, search);
            vectorised([&] {
                for (Index d = 0; d < delays; d++) {
                    const sample* const terms = &sums(symbols.count - pilot_symbols, d);
                    each(pilot_symbols,
                         [&](Index i) { by_symbol[i] = product(terms[i], weights[i]); });
                    energies[d] += sum_of(
                        pilot_symbols, [&](Index i) { return std::norm(by_symbol[i]); });
                    d_to_offsets(by_symbol, by_offset);
                    each(powers.rows(),
                         [&](Index bin) { powers(bin, d) += std::norm(by_offset[bin]); });
                }
            });
            if (t == 0)
                first_sums.push_back(std::move(sums));
        }
        peak.terms.push_back({ {}, variances });
    }

    const auto inner = powers.middleRows(1, 2 * reach + 1);
    Index delay = 0;
    Index bin = 0;
    float_array(inner.colwise().maxCoeff()).maxCoeff(&delay);
    const float top = inner.col(delay).maxCoeff(&bin);
    const double vertex = std::clamp(
        vertex_of(powers(bin, delay), top, powers(bin + 2, delay)), -0.5F, 0.5F);
    // The pilots of a burst at another offset can add up within each symbol, though not
    // over them. That raises the floor beside the peak by more than chance does.
    const auto count = static_cast<float>(pilot_symbols);
    const float floor = (energies[delay] * count - top) / (count - 1) /
                        static_cast<float>(cells.size() * search.known.size());
    peak.power = top / std::max(floor / (1 + 2 / std::sqrt(count)), 1.0F);
    peak.offset = quotient(bin - reach + vertex, size);
    peak.delay = search.earliest + delay;
    const sample_array unturn = phase_ramp(-peak.offset, symbols.count);
    for (size_t a = 0; a < cells.size(); a++)
        peak.terms[a].values = first_sums[a].col(delay) * unturn / noise[a];
    return peak;
}

// From one column to the next, a periodic signal moves on by the cyclic prefix.
bool pilot_correlator::shows_preamble(const antenna_grids& cells) const
{
    const sample_array advance = d_modem.delay_response(-d_modem.prefix());
    sample sum = 0;
    float variance = 0;
    for (const cell_grid& own : cells) {
        for (Index t = 1; t < d_modem.preamble_symbols(); t++) {
            const sample_array products =
                own.col(t) * (own.col(t - 1) * advance).conjugate() *
                (d_modem.is_known()(0, t - 1) * d_modem.is_known()(0, t));
            sum += products.sum();
            variance += products.abs2().sum();
        }
    }
    return sum.real() > 0 && std::norm(sum) > least_periodicity * variance;
}

} // namespace gr::multiuser
