// SPDX-License-Identifier: GPL-3.0-or-later

// Implements burst_model. It keeps the signal that it has cancelled, and changes the
// residual only by the difference to the new one.

#include "air/track/burst_model.h"

namespace gr::multiuser {
namespace {

//! Samples are limited to this multiple of the level, so that no square overflows.
constexpr float wildest_sample = 1e4;

//! A spur of up to this share of the samples' power may be an error in the gains. It must
//! not lower its subcarrier's weight in the next fit, or it would stay.
constexpr float largest_misfit = 0.05F;

//! Samples at either end of the prefix that are left for the tails of fractional delays.
constexpr double prefix_guard = 3;

//! Leakage of this share of the noise costs 0.2 dB.
constexpr double costly_leakage = 0.05;

} // namespace

burst_model::burst_model(const receiver_setup& shared, double rms)
    : setup(shared),
      level(rms),
      error(setup.receive_antennas(), cell_grid::Zero(modem.rows(), modem.symbols()))
{
}

void burst_model::add_sources(const sender& from)
{
    burst_source::in_segment unheard;
    unheard.channels.resize(error.size());
    for (size_t antenna = 0; antenna < from.known.size(); antenna++)
        sources.push_back(
            { &from,
              antenna,
              from.known[antenna].cells,
              float_array::Constant(modem.symbols(), from.power()),
              antenna_grids(error.size(), cell_grid::Zero(modem.rows(), modem.symbols())),
              std::vector(setup.layout.segments(), unheard) });
}

std::pair<int64_t, Index> burst_model::span_of(const burst_segment& segment) const
{
    return { segment.tuned.start + modem.start_of(segment.symbols.first),
             segment.symbols.count * modem.symbol_length() };
}

void burst_model::demodulate(residual& samples, const burst_segment& segment)
{
    const auto [first, count] = span_of(segment);
    const auto scale = static_cast<float>(1 / level);
    for (size_t a = 0; a < error.size(); a++) {
        sample_array values = samples.read(a, first, count);
        auto* const parts = reinterpret_cast<float*>(values.data());
        vectorised([&] {
            each(2 * values.size(), [&](Index n) {
                parts[n] =
                    at_least(-wildest_sample, at_most(wildest_sample, parts[n] * scale));
            });
            const sample dc_offset = mean_of(values.data(), values.size());
            each(values.size(), [&](Index n) { values[n] -= dc_offset; });
        });
        modem.demodulate(values.data(), segment.tuned.offset, segment.symbols, error[a]);
    }
}

void burst_model::expect(burst_source& source, cell_grid cells)
{
    for (size_t a = 0; a < error.size(); a++)
        vectorised_each(cells.size(), [&](Index i) {
            error[a](i) += product(source.gains[a](i), source.expected(i) - cells(i));
        });
    source.expected = std::move(cells);
}

antenna_grids burst_model::received() const
{
    antenna_grids cells = error;
    for (const burst_source& source : sources)
        for (size_t a = 0; a < cells.size(); a++)
            vectorised_each(cells[a].size(), [&](Index i) {
                cells[a](i) += product(source.gains[a](i), source.expected(i));
            });
    return cells;
}

void burst_model::measure_noise(burst_segment& segment,
                                cell_covariance* others,
                                bool uses_data)
{
    const symbol_range symbols = segment.symbols;
    power_grid accounted(modem.rows(), modem.symbols());
    segment.noise.clear();
    for (size_t a = 0; a < error.size(); a++) {
        if (others)
            symbols.in(accounted) = symbols.in(others->powers_at(a));
        else
            symbols.in(accounted).setZero();
        for (const burst_source& source : sources)
            symbols.each_symbol([&](Index, Index t) {
                const float variance = source.variances[t];
                each(modem.rows(), [&](Index k) {
                    accounted(k, t) += variance * std::norm(source.gains[a](k, t)) *
                                       modem.is_data()(k, t);
                });
            });
        segment.noise.push_back(
            estimate_noise({ modem, symbols, error[a], accounted }, uses_data));
    }
}

void burst_model::add_noise(const burst_segment& segment,
                            size_t antenna,
                            float factor,
                            power_grid& powers) const
{
    const noise_profile& noise = segment.noise[antenna];
    segment.symbols.each_symbol([&](Index i, Index t) {
        const float here = noise.by_symbol[i];
        each(powers.rows(),
             [&](Index k) { powers(k, t) += factor * (here + noise.spurs[k]); });
    });
}

void burst_model::refit(size_t segment,
                        size_t antenna,
                        power_grid& weights,
                        bool uses_data)
{
    const float_array misfit = segments[segment].noise[antenna].spurs.min(largest_misfit);
    auto own_weights = segments[segment].symbols.in(weights);
    if (misfit.any())
        own_weights =
            (own_weights.inverse().colwise() - misfit).max(noise_floor).inverse();
    for (burst_source& source : sources) {
        burst_source::in_segment& own = source.segments[segment];
        if (!own.is_heard)
            continue;
        const estimation_cells cells{ segments[segment].symbols,
                                      source.expected,
                                      uses_data ? source.expected : source.known().cells,
                                      weights,
                                      source.gains[antenna],
                                      error[antenna] };
        setup.estimator.refit(cells, own.offset, own.channels[antenna]);
        if (uses_data && source.variances.maxCoeff() <= source.from->undecoded_power)
            setup.estimator.follow_common_phase(cells, own.channels[antenna]);
    }
}

burst_signal burst_model::signal(bool is_silent) const
{
    burst_signal signals(segments.size());
    for (size_t s = 0; s < segments.size(); s++) {
        const Index count = span_of(segments[s]).second + 2 * modem.margin();
        while (signals[s].size() < error.size())
            signals[s].emplace_back(sample_array::Zero(count));
        for (const burst_source& source : sources) {
            std::vector<const channel_response*> channels;
            for (const channel_estimate& estimate : source.segments[s].channels)
                channels.push_back(&estimate.response);
            if (!is_silent && source.segments[s].is_heard)
                modem.modulate(source.known(),
                               source.expected,
                               segments[s].symbols,
                               segments[s].tuned.offset,
                               modem.to_per_sample(source.segments[s].offset),
                               channels,
                               signals[s]);
        }
    }
    return signals;
}

void burst_model::cancel(residual& samples, burst_signal next)
{
    if (cancelled.empty())
        cancelled = signal(true);
    for (size_t s = 0; s < segments.size(); s++)
        for (size_t a = 0; a < error.size(); a++)
            samples.cancel(a,
                           span_of(segments[s]).first - modem.margin(),
                           cancelled[s][a],
                           next[s][a],
                           static_cast<float>(level));
    cancelled = std::move(next);
}

float burst_model::snr_of(const burst_source& source, size_t segment) const
{
    float snr = 0;
    for (size_t a = 0; a < error.size(); a++)
        snr += source.segments[segment].channels[a].power *
               segments[segment].noise[a].by_symbol.inverse().mean();
    return snr * source.from->power();
}

// An offset of e subcarrier spacings leaks (pi e)^2 / 3 of the power. The share of a path
// that lies b samples beyond the guarded prefix is taken as b^2 / (6 fft_size), which is
// about right at 8 samples, and favours the middle of the prefix.
double burst_model::leakage(size_t segment, tuning tuned) const
{
    const auto size = static_cast<double>(modem.fft_size());
    const auto shift = static_cast<double>(tuned.start - segments[segment].tuned.start);
    const double room = static_cast<double>(modem.prefix()) / 2 - prefix_guard;
    double sum = 0;
    for (const burst_source& source : sources) {
        const burst_source::in_segment& own = source.segments[segment];
        const double offset = segments[segment].tuned.offset - tuned.offset +
                              modem.to_per_sample(own.offset);
        double energy = 1e-30;
        double beyond_prefix = 0;
        for (const channel_estimate& channel : own.channels)
            for (const propagation_path& path : channel.paths) {
                const double distance = std::abs(path.delay - shift);
                const double beyond = std::max(0.0, distance - room);
                energy += path.energy;
                beyond_prefix +=
                    path.energy * (beyond * beyond + 1e-4 * distance * distance);
            }
        sum += snr_of(source, segment) * (std::pow(M_PI * offset * size, 2) / 3 +
                                          beyond_prefix / energy / (6 * size));
    }
    return sum;
}

tuning burst_model::best_tuning(size_t segment) const
{
    tuning best = segments[segment].tuned;
    double total = 1e-30;
    double moment = 0;
    for (const burst_source& source : sources) {
        total += snr_of(source, segment);
        moment += snr_of(source, segment) * source.segments[segment].offset;
    }
    best.offset += modem.to_per_sample(moment / total);
    // The leakage is convex in the timing.
    for (const int step : { -1, 1 })
        while (leakage(segment, { best.start + step, best.offset }) <
               leakage(segment, best))
            best.start += step;
    return best;
}

bool burst_model::is_leaky() const
{
    for (size_t s = 0; s < segments.size(); s++)
        if (leakage(s, segments[s].tuned) > costly_leakage)
            return true;
    return false;
}

double burst_model::quiet_noise() const
{
    std::vector<float> levels;
    for (const burst_segment& segment : segments)
        for (const noise_profile& own : segment.noise)
            levels.insert(levels.end(), own.by_symbol.begin(), own.by_symbol.end());
    const auto quartile = levels.begin() + static_cast<ptrdiff_t>(levels.size() / 4);
    std::nth_element(levels.begin(), quartile, levels.end());
    return *quartile * level * level;
}

arrival burst_model::arrival_of(const burst_source& source, double noise) const
{
    const double scale = source.from->power() * level * level / noise /
                         static_cast<double>(source.segments.size());
    arrival strongest;
    for (size_t a = 0; a < source.gains.size(); a++) {
        arrival here;
        double energy = 0;
        for (size_t s = source.segments.size(); s-- > 0;) {
            const channel_estimate& channel = source.segments[s].channels[a];
            if (channel.paths.empty())
                continue;
            const tuning& own = segments[s].tuned;
            energy += channel.power;
            here = { true,
                     10 * std::log10(scale * energy),
                     own.offset + modem.to_per_sample(source.segments[s].offset),
                     static_cast<double>(own.start - tuned().start) +
                         channel.paths.front().delay };
        }
        strongest = here.snr_db > strongest.snr_db ? here : strongest;
    }
    return strongest;
}

} // namespace gr::multiuser
