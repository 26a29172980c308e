// SPDX-License-Identifier: GPL-3.0-or-later

// Implements burst_demodulator. After each segment, the FFT window moves to where the
// estimated paths leak least out of the cyclic prefix.

#include "air/estimate/burst_demodulator.h"

#include "air/estimate/symbol_levels.h"

#include <gnuradio/blocks/rotator.h>
#include <volk/volk.h>

namespace gr::multiuser {
namespace {

//! Those of the `cells` in some symbols; `first` gets the number of the first.
known_cells cells_in(const index_list& cells,
                     size_t first_symbol,
                     size_t symbols,
                     size_t carriers,
                     size_t& first)
{
    known_cells own;
    auto cell = std::lower_bound(cells.begin(), cells.end(), first_symbol * carriers);
    first = cell - cells.begin();
    for (; cell != cells.end() && *cell < (first_symbol + symbols) * carriers; ++cell)
        own.places.push_back({ static_cast<uint32_t>(*cell / carriers - first_symbol),
                               static_cast<uint32_t>(*cell % carriers) });
    own.received.resize(own.places.size());
    own.weights.assign(own.places.size(), 1);
    return own;
}

} // namespace

burst_demodulator::burst_demodulator(const burst_layout& layout,
                                     const std::vector<size_t>& antennas)
    : d_layout(layout),
      d_estimator(layout, layout.symbols() / layout.segments() + 1),
      d_transform(static_cast<int>(layout.spec().fft_size)),
      d_leakage(layout.spec().fft_size)
{
    const air_spec& spec = layout.spec();
    std::vector<std::vector<sample>> pilots(layout.antennas());
    for (const size_t a : antennas)
        pilots[a] = layout.pilots_of(a);
    for (size_t s = 0, count = layout.segments(); s < count; s++) {
        const size_t first = s * layout.symbols() / count;
        const size_t symbols = (s + 1) * layout.symbols() / count - first;
        size_t first_pilot = 0;
        segment& part = d_segments.emplace_back(segment{ first, symbols, 0, {}, {} });
        part.data =
            cells_in(layout.data_cells(), first, symbols, spec.carriers, part.first_use);
        part.pilots =
            cells_in(layout.pilot_cells(), first, symbols, spec.carriers, first_pilot);
        part.pilots.sent.resize(layout.antennas());
        for (const size_t a : antennas)
            std::copy_n(&pilots[a][first_pilot],
                        part.pilots.places.size(),
                        std::back_inserter(part.pilots.sent[a]));
    }

    const auto size = static_cast<double>(spec.fft_size);
    const size_t early = spec.prefix - spec.prefix / 2;
    for (size_t k = 0; k < spec.carriers; k++)
        d_unshift.emplace_back(std::polar(1 / std::sqrt(size),
                                          2 * M_PI * layout.frequency_of(k) *
                                              static_cast<double>(early) / size));
}

void burst_demodulator::transform(const sample_history& samples, segment& part)
{
    const air_spec& spec = d_layout.spec();
    const size_t step = d_layout.symbol_length();
    part.place = d_tracked;
    std::vector<sample> own(part.symbols * step);
    samples.read_normalised(part.place.start +
                                static_cast<int64_t>(d_layout.preamble_length() +
                                                     part.first_symbol * step +
                                                     spec.prefix / 2),
                            own.size(),
                            own.data());
    gr::blocks::rotator derotator;
    derotator.set_phase_incr(sample(std::polar(1.0, -2 * M_PI * part.place.offset)));
    derotator.rotateN(own.data(), own.data(), static_cast<int>(own.size()));

    std::vector<sample> bins(part.symbols * spec.fft_size);
    for (size_t t = 0; t < part.symbols; t++) {
        std::copy_n(&own[t * step], spec.fft_size, d_transform.get_inbuf());
        d_transform.execute();
        std::copy_n(d_transform.get_outbuf(), spec.fft_size, &bins[t * spec.fft_size]);
    }
    index_list bins_by_carrier(spec.carriers);
    for (size_t k = 0; k < spec.carriers; k++)
        bins_by_carrier[k] = d_layout.bin_of(k);
    for (known_cells* cells : { &part.pilots, &part.data }) {
        for (size_t i = 0; i < cells->places.size(); i++) {
            const auto [symbol, k] = cells->places[i];
            cells->received[i] =
                bins[symbol * spec.fft_size + bins_by_carrier[k]] * d_unshift[k];
        }
    }
}

//! A symbol at the end of a frame that has few cells in use counts as the one before it.
std::vector<float> burst_demodulator::symbol_powers(const segment& part) const
{
    std::vector<float> powers(part.symbols);
    std::vector<size_t> counts(part.symbols);
    for (const known_cells* cells : { &part.pilots, &part.data }) {
        for (size_t i = 0; i < cells->places.size();) {
            const uint32_t symbol = cells->places[i].symbol;
            float sum = 0;
            const size_t first = i;
            for (; i < cells->places.size() && cells->places[i].symbol == symbol; i++)
                sum += std::norm(cells->received[i]);
            powers[symbol] += sum;
            counts[symbol] += i - first;
        }
    }
    for (size_t t = 0; t < part.symbols; t++)
        powers[t] = t > 0 && 2 * counts[t] < d_layout.spec().carriers
                        ? powers[t - 1]
                        : powers[t] / static_cast<float>(counts[t]);
    return powers;
}

/*!
 * Weighs the cells, and fits the gains again. The weights need the noise variance, so it
 * does that twice. Returns the mean logarithm of the pilots' noise variance, which is
 * less the likelier the fit is.
 *
 * \param excess each symbol's noise beyond that of the quiet ones
 * \param level the power of the quiet ones
 */
double burst_demodulator::fit_with_excess(segment& part,
                                          const std::vector<float>& excess,
                                          float level)
{
    const segment_gains plain = part.gains;
    float noise = level / 2;
    for (int round = 0; round < 2; round++) {
        for (known_cells* cells : { &part.pilots, &part.data })
            for (size_t i = 0; i < cells->places.size(); i++)
                cells->weights[i] = 1 / (1 + excess[cells->places[i].symbol] / noise);
        known_cells pilots = part.pilots;
        for (size_t a = 0; plain.has_signal() && a < pilots.sent.size(); a++)
            if (!plain.antennas[a].is_present) // which saves the search for it
                pilots.sent[a].clear();
        part.gains = d_estimator.from_pilots(pilots, part.symbols);
        if (!part.gains.has_signal())
            return INFINITY;
        noise = *std::min_element(part.gains.noise.begin(), part.gains.noise.end());
    }
    double sum = 0;
    for (const float weight : part.pilots.weights)
        sum += std::log(noise / weight);
    return sum / static_cast<double>(part.pilots.weights.size());
}

// A step in the power may be a fade, a neighbour that came or went, or a change of the
// radio's gain. The pilots tell which is likeliest.
void burst_demodulator::estimate(segment& part)
{
    for (known_cells* cells : { &part.pilots, &part.data })
        std::fill(cells->weights.begin(), cells->weights.end(), 1);
    part.gains = d_estimator.from_pilots(part.pilots, part.symbols);
    const symbol_levels found(symbol_powers(part), d_layout.spec().carriers);
    const std::vector<float>& levels = found.levels;
    const float lowest = *std::min_element(levels.begin(), levels.end());
    if (found.is_steady() || !(lowest > 0))
        return;

    std::vector<float> excess = found.excess;
    for (size_t t = 0; t < part.symbols; t++)
        excess[t] += levels[t] - lowest;
    if (!found.has_steps || !part.gains.has_signal()) {
        fit_with_excess(part, excess, lowest);
        return;
    }

    segment with_neighbour = part;
    segment equalised = part;
    const double as_fade = fit_with_excess(part, found.excess, lowest);
    const double as_neighbour = fit_with_excess(with_neighbour, excess, lowest);
    double as_gain = 0;
    for (size_t t = 0; t < part.symbols; t++) {
        excess[t] = found.excess[t] / levels[t];
        as_gain += std::log(levels[t]) / static_cast<double>(part.symbols);
    }
    for (known_cells* cells : { &equalised.pilots, &equalised.data })
        for (size_t i = 0; i < cells->places.size(); i++)
            cells->received[i] /= std::sqrt(levels[cells->places[i].symbol]);
    as_gain += fit_with_excess(equalised, excess, 1);

    if (as_gain < std::min(as_fade, as_neighbour)) {
        part = std::move(equalised);
        d_has_gain_step = true;
    } else if (as_neighbour < as_fade) {
        part = std::move(with_neighbour);
    }
}

// An offset leaks in proportion to its square, and a path as it leaves the prefix.
void burst_demodulator::recentre(const segment& part)
{
    double total = 0;
    double offset = 0;
    std::vector<path_fit::path> paths;
    for (size_t a = 0; a < part.gains.antennas.size(); a++) {
        const gain_model& model = part.gains.antennas[a];
        const double power = model.power() * d_layout.power_of(a);
        total += power;
        offset += power * model.offset;
        for (const auto [delay, energy] : model.fit.paths)
            paths.push_back({ delay, energy * d_layout.power_of(a) });
    }
    if (paths.empty() || !(total > 0))
        return;
    d_tracked.offset += offset / total / static_cast<double>(d_layout.symbol_length());

    d_tracked.start += best_window_shift(paths, d_layout.spec().prefix);
}

bool burst_demodulator::demodulate(const sample_history& samples,
                                   const sync_estimate& place)
{
    d_tracked = place;
    d_start = place.start;
    d_has_gain_step = false;
    bool has_signal = false;
    for (segment& part : d_segments) {
        // The first look at a signal only tells where to look.
        for (int looks = has_signal ? 1 : 2; looks > 0; looks--) {
            transform(samples, part);
            estimate(part);
            if (!part.gains.has_signal())
                break;
            recentre(part);
        }
        if (!has_signal)
            d_start = part.place.start;
        has_signal = has_signal || part.gains.has_signal();
    }
    d_tracked.start += static_cast<int64_t>(d_layout.length());
    d_tracked.is_sure = false;
    // Among many segments, noise passes for pilots in one now and then.
    const size_t heard =
        std::count_if(d_segments.begin(), d_segments.end(), [](const segment& part) {
            return part.gains.has_signal();
        });
    return heard > d_segments.size() / 10;
}

//! \param data what one antenna sent in the whole frame, with its scrambling
std::vector<sample> burst_demodulator::leakage_in(const segment& part,
                                                  size_t antenna,
                                                  const std::vector<sample>& data)
{
    const size_t size = d_layout.spec().fft_size;
    const gain_model& model = part.gains.antennas[antenna];
    std::vector<sample> bins(part.symbols * size);
    for (const auto& [cells, sent] :
         { std::pair(&part.pilots, part.pilots.sent[antenna].data()),
           { &part.data, data.data() + part.first_use } }) {
        for (size_t i = 0; i < cells->places.size(); i++) {
            const known_cells::place cell = cells->places[i];
            bins[bin_of(cell)] = model.at(cell) * sent[i] / d_unshift[cell.carrier];
        }
    }
    d_leakage.replace_by_leakage(model.offset * static_cast<double>(size) /
                                     static_cast<double>(d_layout.symbol_length()),
                                 bins);
    return bins;
}

void burst_demodulator::cancel_leakage(std::vector<std::vector<sample>> symbols)
{
    for (size_t a = 0; a < symbols.size(); a++) {
        d_layout.scramble(a, symbols[a].data());
        for (segment& part : d_segments) {
            if (!part.gains.antennas[a].is_present)
                continue;
            const std::vector<sample> leaked = leakage_in(part, a, symbols[a]);
            for (known_cells* cells : { &part.pilots, &part.data })
                for (size_t i = 0; i < cells->places.size(); i++)
                    cells->received[i] -= leaked[bin_of(cells->places[i])] *
                                          d_unshift[cells->places[i].carrier];
        }
    }
}

void burst_demodulator::refine(soft_frame sent)
{
    for (size_t a = 0; a < sent.means.size(); a++)
        d_layout.scramble(a, sent.means[a].data());
    for (segment& part : d_segments) {
        known_cells cells = part.pilots;
        for (size_t i = 0; i < part.data.places.size(); i++) {
            const known_cells::place place = part.data.places[i];
            // What is unknown of the data adds to the noise.
            float unknown = 0;
            for (size_t a = 0; a < cells.sent.size(); a++) {
                if (!part.gains.antennas[a].is_present)
                    continue;
                cells.sent[a].push_back(sent.means[a][part.first_use + i]);
                unknown += std::norm(part.gains.antennas[a].at(place)) *
                           sent.variances[a][part.first_use + i];
            }
            cells.places.push_back(place);
            cells.received.push_back(part.data.received[i]);
            cells.weights.push_back(1 / (1 / part.data.weights[i] +
                                         unknown / part.gains.noise[place.carrier]));
        }
        d_estimator.refine(cells, part.pilots.places.size(), part.gains);
    }
}

received_frame burst_demodulator::frame() const
{
    const std::vector<sample> zeros(d_layout.frame_length());
    received_frame whole{ { zeros }, std::vector(d_layout.antennas(), zeros), 1 };
    for (const segment& part : d_segments) {
        const auto& places = part.data.places;
        std::vector<float> scales(places.size());
        for (size_t i = 0; i < places.size(); i++)
            scales[i] = part.data.weights[i] / part.gains.noise[places[i].carrier];
        volk_32f_sqrt_32f(scales.data(), scales.data(), scales.size());
        for (size_t i = 0; i < places.size(); i++)
            whole.samples[0][part.first_use + i] = part.data.received[i] * scales[i];
        for (size_t a = 0; a < whole.gains.size(); a++)
            if (const gain_model& model = part.gains.antennas[a]; model.is_present)
                for (size_t i = 0; i < places.size(); i++)
                    whole.gains[a][part.first_use + i] = model.at(places[i]) * scales[i];
    }
    for (size_t a = 0; a < whole.gains.size(); a++)
        d_layout.scramble(a, whole.gains[a].data());
    return whole;
}

std::vector<arrival> burst_demodulator::arrivals() const
{
    std::vector<arrival> found(d_layout.antennas());
    for (size_t a = 0; a < found.size(); a++) {
        double snr = 0;
        for (const segment& part : d_segments) {
            const gain_model& model = part.gains.antennas[a];
            if (!model.is_present || model.fit.paths.empty())
                continue;
            snr += model.power() * d_layout.power_of(a) /
                   *std::min_element(part.gains.noise.begin(), part.gains.noise.end());
            if (!found[a].is_present)
                found[a] = { true,
                             0,
                             part.place.offset +
                                 model.offset /
                                     static_cast<double>(d_layout.symbol_length()),
                             static_cast<double>(part.place.start - d_start) +
                                 model.fit.paths.front().delay };
        }
        if (found[a].is_present)
            found[a].snr_db =
                10 * std::log10(snr / static_cast<double>(d_segments.size()));
    }
    return found;
}

} // namespace gr::multiuser
