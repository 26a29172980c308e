// SPDX-License-Identifier: GPL-3.0-or-later

// Implements burst_track: acquisition from the known cells, and the pass.

#include "air/collision/burst_track.h"
#include <cfloat>

namespace gr::multiuser {
namespace {

// Thresholds for the pilots' correlation peak, which noise exceeds with probability e^-x.
constexpr float least_pilot_peak = 14;
constexpr float sure_pilot_peak = 24;

//! A soft symbol takes its own cell's LLRs with this weight, beside the code's. Where two
//! bursts' grids coincide, the full weight lets them confirm each other's errors cell by
//! cell.
constexpr float own_cell_weight = 0.7F;

//! Soft data symbols help to estimate the gains only once less than this share of their
//! power remains. Before that, their errors can lead the estimate astray.
constexpr float most_trusted_remainder = 0.5F;

//! The RMS value of some samples, without their mean.
double level_of(const residual& samples, int64_t first, size_t count)
{
    double power = 0;
    for (size_t a = 0; a < samples.antennas(); a++) {
        std::complex<double> sum = 0;
        for (const std::complex<double> value : samples.read(a, first, count)) {
            sum += value;
            power += std::norm(value);
        }
        power -= std::norm(sum) / static_cast<double>(count);
    }
    return std::sqrt(power / static_cast<double>(count * samples.antennas()));
}

//! The power in the quieter symbols: the lower quartile of the symbols' powers, divided
//! by what that is for steady noise of power 1.
float quiet_power(const power_grid& powers)
{
    symbol_row means = powers.colwise().mean();
    const auto quartile = means.begin() + means.size() / 4;
    std::nth_element(means.begin(), quartile, means.end());
    return *quartile / (1 - 0.7F / std::sqrt(static_cast<float>(powers.rows())));
}

} // namespace

burst_track::burst_track(track_tools& tools, lone_transmitter& sender)
    : d_tools(tools),
      d_sender(sender),
      d_data_share(sender.is_data().colwise().mean())
{
}

bool burst_track::acquire(const sync_estimate& place)
{
    const grid_modem& modem = d_tools.modem;
    const burst_layout& layout = modem.layout();
    d_level = level_of(d_tools.samples, place.start, layout.duration());
    if (!(d_level > 1e-30 && d_level < 1e30))
        return false;

    antenna_grids cells(d_tools.samples.antennas());
    for (cell_grid& own : cells)
        own.resize(modem.carriers(), modem.symbols());
    sync_estimate tracked = place;
    double delay = 0;
    for (size_t s = 1, first = 0; s <= layout.segments(); s++) {
        const size_t end =
            modem.preamble_symbols() + s * layout.symbols() / layout.segments();
        d_segments.emplace_back(d_tools.modem,
                                symbol_range{ static_cast<Eigen::Index>(first),
                                              static_cast<Eigen::Index>(end - first) },
                                d_level);
        if (!acquire_segment(tracked, delay, cells))
            return false;
        first = end;
    }

    const float power = d_sender.decoded_power() + d_sender.undecoded_power();
    for (const known_signal& known : d_sender.known()) {
        d_cancelled.push_back(known.cells);
        d_variances.emplace_back(symbol_row::Constant(modem.symbols(), power));
    }
    d_decoder = d_sender.lend_decoder();
    d_is_finished = !d_decoder;
    cancel();
    return true;
}

// Each segment tells the next where to look, so the clocks may drift. Only the first must
// show the pilots.
//! \param delay that of the strongest path, from the place's start
bool burst_track::acquire_segment(sync_estimate& place,
                                  double& delay,
                                  antenna_grids& cells)
{
    burst_segment& segment = d_segments.back();
    segment.tune(place.start, place.offset);
    segment.read(d_tools.samples, cells);
    const correlation_peak peak =
        d_tools.tracker.correlate(cells, d_sender.known(), segment.symbols(), delay);
    const size_t pairs = cells.size() * d_sender.antennas();
    if (peak.pilot_power > peak_for(least_pilot_peak, pairs)) {
        d_is_sure = d_is_sure || peak.pilot_power > peak_for(sure_pilot_peak, pairs);
        place.offset += peak.offset / static_cast<double>(d_tools.modem.symbol_length());
        segment.tune(place.start, place.offset);
        segment.read(d_tools.samples, cells);
    } else if (d_segments.size() == 1) {
        return false;
    }

    estimate_from_known_cells(segment, cells);
    if (const auto paths = segment.all_paths(); !paths.empty()) {
        const int shift = best_window_shift(paths, d_tools.modem.layout().spec().prefix);
        place.start += shift;
        delay = paths.front().delay - shift;
    }
    return true;
}

// The first fit takes a symbol's whole power for its noise. The second takes what the
// first has left in the known cells, which is less if the burst is strong.
void burst_track::estimate_from_known_cells(burst_segment& segment,
                                            const antenna_grids& cells)
{
    const symbol_range symbols = segment.symbols();
    if (d_gains.empty()) {
        const cell_grid zeros = cell_grid::Zero(cells[0].rows(), cells[0].cols());
        d_gains.assign(d_sender.antennas(), antenna_grids(cells.size(), zeros));
    }
    segment.channel.assign(d_sender.antennas(), std::vector<path_estimate>(cells.size()));
    std::vector<soft_cells> sent;
    for (const known_signal& known : d_sender.known())
        sent.push_back({ known.cells, {} });

    const power_grid is_known = (symbols.of(sent[0].mean).abs2() > 0).cast<float>();
    for (size_t a = 0; a < cells.size(); a++) {
        cell_grid error = symbols.of(cells[a]);
        const symbol_row powers = error.abs2().colwise().mean();
        power_grid weights =
            is_known.rowwise() * (powers + (1e-3F * powers.mean() + 1e-12F)).inverse();
        refit(segment, sent, a, weights, error);
        const float left = (weights * error.abs2()).sum() / is_known.sum();
        if (left < 0.5F) {
            weights /= std::max(left, 1e-4F);
            refit(segment, sent, a, weights, error);
        }
    }
}

/*!
 * The likelihood's score is that of the EM algorithm: w (m* e - v g) for the weight w,
 * the symbol's mean m and variance v, the error e and the gain g.
 *
 * \param antenna the receive antenna
 * \param weights 1 over the noise variance, in the segment's cells
 * \param error those cells minus the gains times the means, which is kept up to date
 */
void burst_track::refit(burst_segment& segment,
                        const std::vector<soft_cells>& sent,
                        size_t antenna,
                        const power_grid& weights,
                        Eigen::Ref<cell_grid> error)
{
    const symbol_range symbols = segment.symbols();
    for (size_t t = 0; t < sent.size(); t++) {
        const auto mean = symbols.of(sent[t].mean);
        auto gains = symbols.of(d_gains[t][antenna]);
        cell_grid score = mean.conjugate() * error;
        if (sent[t].variance.size() > 0)
            score -= gains * symbols.of(sent[t].variance);
        score *= weights;
        path_estimate& estimate = segment.channel[t][antenna];
        estimate =
            d_tools.tracker.fit(gains, score, (weights * mean.abs2()).colwise().mean());

        const auto take_estimate = [&] {
            const cell_grid fitted = estimate.gains();
            error += (gains - fitted) * mean;
            gains = fitted;
        };
        take_estimate();
        if (d_is_finished &&
            path_tracker::follow_common_phase(error, gains * mean, weights, estimate))
            take_estimate();
    }
}

void burst_track::add_remainder_to(const burst_track& victim,
                                   cell_covariance& covariance) const
{
    const grid_modem& modem = d_tools.modem;
    const auto fft_size = static_cast<double>(modem.layout().spec().fft_size);
    const Eigen::Index shift = std::lround(
        (d_segments.front().offset() - victim.d_segments.front().offset()) * fft_size);
    const double lead = static_cast<double>(victim.start() - start()) /
                        static_cast<double>(modem.symbol_length());
    const auto whole = static_cast<Eigen::Index>(std::floor(lead));
    const auto part = static_cast<float>(lead - std::floor(lead));
    const auto ratio = static_cast<float>(std::pow(d_level / victim.d_level, 2));

    // The victim's symbol t lies across two of these. The first of all has no data.
    const Eigen::Index end = std::min(modem.symbols(), modem.symbols() - whole);
    for (size_t a = 0; a < d_gains.size(); a++) {
        symbol_row powers = symbol_row::Zero(modem.symbols() + 1);
        powers.head(modem.symbols()) = ratio * d_data_share * d_variances[a];
        for (Eigen::Index t = std::max<Eigen::Index>(-whole, 0); t < end; t++) {
            const float power =
                (1 - part) * powers[t + whole] + part * powers[t + whole + 1];
            if (power > 0)
                covariance.add(t, d_gains[a], t + whole, shift, power);
        }
    }
}

//! \param cells the residual's
cell_covariance
burst_track::noise_and_interference(const std::vector<const burst_track*>& others,
                                    const antenna_grids& cells)
{
    const power_grid& is_data = d_sender.is_data();
    cell_covariance covariance(cells.size(), is_data.rows(), is_data.cols());
    for (const burst_track* other : others)
        other->add_remainder_to(*this, covariance);
    for (size_t a = 0; a < cells.size(); a++) {
        power_grid accounted = covariance.powers_at(a);
        for (size_t t = 0; t < d_gains.size(); t++)
            accounted += (d_gains[t][a].abs2() * is_data).rowwise() * d_variances[t];
        covariance.powers_at(a) += estimate_noise(cells[a].abs2(), accounted, is_data);
    }
    covariance.factor();
    return covariance;
}

/*!
 * The received cells tell a symbol with the precision p = |g|^2, in whitened units. If
 * the a posteriori mean and variance are m and v, the extrinsic ones are
 *
 *     1 / v' = 1 / v - w p,    m' = m - w v' g* e,
 *
 * where e is the error y - g m, and w is own_cell_weight. Here v and v p are averaged
 * over each OFDM symbol. Undecoded messages count as noise.
 */
void burst_track::take_extrinsic(size_t antenna,
                                 const soft_cells& posterior,
                                 const antenna_grids& gains,
                                 const antenna_grids& error)
{
    power_grid precision = gains[0].abs2();
    cell_grid matched = gains[0].conjugate() * error[0];
    for (size_t a = 1; a < gains.size(); a++) {
        precision += gains[a].abs2();
        matched += gains[a].conjugate() * error[a];
    }
    const float undecoded = d_sender.undecoded_power();
    const power_grid kept = d_sender.is_data() / (1 + undecoded * precision);
    precision *= kept;

    const auto carriers = static_cast<float>(precision.rows());
    const symbol_row cells = (carriers * d_data_share).max(1);
    const symbol_row total = (precision * posterior.variance).colwise().sum();
    const symbol_row mean_variance = total / (precision.colwise().sum() + FLT_MIN);
    const symbol_row variances =
        (mean_variance / (1 - own_cell_weight * total / cells).max(1e-6F))
            .min(d_sender.decoded_power());

    d_cancelled[antenna] =
        posterior.mean - matched * (kept.rowwise() * (own_cell_weight * variances));
    d_variances[antenna] = variances + undecoded;
    d_remaining += (variances * d_data_share).sum() / d_data_share.sum() /
                   d_sender.decoded_power() / static_cast<float>(d_gains.size());
}

void burst_track::pass(const std::vector<const burst_track*>& others)
{
    antenna_grids cells = d_gains.front();
    for (burst_segment& segment : d_segments)
        segment.read(d_tools.samples, cells);
    cell_covariance covariance = noise_and_interference(others, cells);
    for (size_t t = 0; t < d_gains.size(); t++)
        for (size_t a = 0; a < cells.size(); a++)
            cells[a] += d_gains[t][a] * d_cancelled[t];

    std::vector<antenna_grids> white_gains;
    for (const antenna_grids& gains : d_gains)
        white_gains.push_back(covariance.whitened(gains));
    const received_frame frame =
        d_sender.frame_of(covariance.whitened(cells), white_gains);
    if (std::exchange(d_has_decoded, false))
        d_decoder->start_frame();
    d_iterations += d_decoder->step(frame.view(), d_sender.iterations_per_pass());
    d_is_finished = d_has_decoded = d_decoder->is_finished();
    const std::vector<soft_cells> sent =
        d_sender.soft_cells_of(*d_decoder, own_cell_weight);

    for (size_t t = 0; t < d_gains.size(); t++)
        for (size_t a = 0; a < cells.size(); a++)
            cells[a] -= d_gains[t][a] * sent[t].mean;
    const antenna_grids white_error = covariance.whitened(cells);
    d_remaining = 0;
    for (size_t t = 0; t < d_gains.size(); t++)
        take_extrinsic(t, sent[t], white_gains[t], white_error);

    d_noise = 0;
    for (size_t a = 0; a < cells.size(); a++)
        d_noise += improve_gains(a, sent, covariance.powers_at(a), cells[a]);
    d_noise /= static_cast<double>(cells.size());
    cancel();
}

//! Returns the power of all but this burst, in the quieter symbols.
//! \param noise the variance of all but this burst, at one receive antenna
//! \param error the cells there, minus the gains times the means
float burst_track::improve_gains(size_t antenna,
                                 const std::vector<soft_cells>& sent,
                                 power_grid noise,
                                 cell_grid& error)
{
    power_grid rest = power_grid::Zero(noise.rows(), noise.cols());
    for (size_t t = 0; t < sent.size(); t++) {
        const power_grid powers = d_gains[t][antenna].abs2();
        const auto undecoded = d_sender.undecoded_power() * d_sender.is_data();
        noise += powers * undecoded;
        rest += powers * (sent[t].variance - undecoded);
    }
    const float distrust = d_remaining > most_trusted_remainder ? 1 : 0;
    for (burst_segment& segment : d_segments) {
        const symbol_range symbols = segment.symbols();
        const power_grid weights =
            (1 - distrust * symbols.of(d_sender.is_data())) / symbols.of(noise);
        refit(segment, sent, antenna, weights, symbols.of(error));
    }
    const power_grid left = error.abs2();
    return std::max(quiet_power(left + rest), 0.1F * quiet_power(left));
}

void burst_track::cancel()
{
    for (burst_segment& segment : d_segments)
        segment.cancel(d_sender.known(), d_cancelled, d_tools.samples);
}

void burst_track::withdraw()
{
    d_is_finished = true;
    d_cancelled.clear();
    cancel();
}

sync_estimate burst_track::successor() const
{
    const burst_segment& last = d_segments.back();
    const auto paths = last.all_paths();
    return { last.start() + static_cast<int64_t>(d_tools.modem.layout().length()) +
                 (paths.empty() ? 0 : std::lround(paths.front().delay)),
             last.offset(),
             false,
             d_sender.first_antenna() };
}

std::vector<arrival> burst_track::arrivals(double noise) const
{
    const burst_segment& first = d_segments.front();
    const double power =
        (d_sender.decoded_power() + d_sender.undecoded_power()) * d_level * d_level;
    std::vector<arrival> found(d_gains.size());
    for (size_t t = 0; t < found.size(); t++) {
        for (size_t a = 0; a < d_gains[t].size(); a++) {
            const auto& paths = first.channel[t][a].paths;
            const double snr_db =
                10 * std::log10(power * d_gains[t][a].abs2().mean() / noise);
            if (!paths.empty() && snr_db > found[t].snr_db)
                found[t] = { true, snr_db, first.offset(), paths.front().delay };
        }
    }
    return found;
}

} // namespace gr::multiuser
