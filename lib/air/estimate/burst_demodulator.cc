// SPDX-License-Identifier: GPL-3.0-or-later

// Implements burst_demodulator. After each segment, the FFT window moves to where the
// estimated paths leak least out of the cyclic prefix.

#include "air/estimate/burst_demodulator.h"

#include <gnuradio/blocks/rotator.h>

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
    bool has_signal = false;
    for (segment& part : d_segments) {
        // The first look at a signal only tells where to look.
        for (int looks = has_signal ? 1 : 2; looks > 0; looks--) {
            transform(samples, part);
            part.gains = d_estimator.from_pilots(part.pilots, part.symbols);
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
            cells.weights.push_back(1 / (1 + unknown / part.gains.noise[place.carrier]));
        }
        d_estimator.refine(cells, part.pilots.places.size(), part.gains);
    }
}

received_frame burst_demodulator::frame() const
{
    const std::vector<sample> zeros(d_layout.frame_length());
    received_frame whole{ zeros, std::vector(d_layout.antennas(), zeros), 1 };
    for (const segment& part : d_segments) {
        std::vector<float> scales = part.gains.noise;
        for (float& scale : scales)
            scale = 1 / std::sqrt(scale);
        const auto& places = part.data.places;
        for (size_t i = 0; i < places.size(); i++)
            whole.samples[part.first_use + i] =
                part.data.received[i] * scales[places[i].carrier];
        for (size_t a = 0; a < whole.gains.size(); a++)
            if (const gain_model& model = part.gains.antennas[a]; model.is_present)
                for (size_t i = 0; i < places.size(); i++)
                    whole.gains[a][part.first_use + i] =
                        model.at(places[i]) * scales[places[i].carrier];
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
