// SPDX-License-Identifier: GPL-3.0-or-later

// Implements burst_track.

#include "air/track/burst_track.h"

namespace gr::multiuser {
namespace {

//! A soft symbol takes its own cell's LLRs with this weight, beside the code's. Where two
//! bursts' grids coincide, the full weight lets them confirm each other's errors.
constexpr float own_cell_weight = 0.85F;

//! The iterations in a pass, which take about as long as its demodulation and
//! cancellation. Without other tracks to wait for, longer passes save some of those.
constexpr int iterations_among_others = 12;
constexpr int iterations_alone = 22;

//! A pass makes progress if it leaves less than this share of what remained. Alone, a
//! decoder may creep through a narrow tunnel, and nothing else can help it.
constexpr float progress_among_others = 0.98F;
constexpr float progress_alone = 0.995F;

//! While more than this share of its power remains, a burst among others is far from
//! decoding. A few iterations then tell all there is, and its data symbols would only
//! lead the channel estimate astray.
constexpr float far_remainder = 0.5F;
constexpr int iterations_when_far = 4;

//! If a whole pass leaves more than this, one more is all that a lone burst gets. Frames
//! that decode in the end leave up to 0.85.
constexpr float hopeless_remainder = 0.96F;

//! The variance of superposed messages is scaled down to this share at the least.
constexpr float least_variance_share = 0.25F;

void turn(std::vector<sample>& values, const std::vector<sample>& phases)
{
    vectorised_each(static_cast<Index>(values.size()),
                    [&](Index i) { values[i] = product(values[i], phases[i]); });
}

} // namespace

burst_track::burst_track(burst_model model, decoder_pool::loan decoder)
    : d_model(std::move(model)),
      d_decoder(std::move(decoder))
{
}

void burst_track::add_remainder_to(const burst_track& victim,
                                   cell_covariance& covariance) const
{
    const tuning& own = d_model.tuned();
    const tuning& theirs = victim.d_model.tuned();
    const Index shift = std::lround(d_modem.to_spacings(own.offset - theirs.offset));
    const ofdm_modem& their_modem = victim.d_modem;
    const double lead =
        quotient(theirs.start + their_modem.start_of(0) - own.start - d_modem.start_of(0),
                 d_modem.symbol_length());
    const auto whole = static_cast<Index>(std::floor(lead));
    const auto part = static_cast<float>(lead - std::floor(lead));
    const auto scale =
        static_cast<float>(std::pow(d_model.level / victim.d_model.level, 2)) /
        static_cast<float>(d_modem.carriers());

    // The victim's symbol t lies across two of these. The first of all is left out.
    const Index first = std::max<Index>(-whole, 0);
    const Index count =
        std::min(their_modem.symbols(), d_modem.symbols() - whole) - first;
    if (count <= 0)
        return;
    for (const burst_source& source : d_model.sources) {
        float_array powers = float_array::Zero(d_modem.symbols() + 1);
        powers.head(d_modem.symbols()) = scale * d_modem.data_counts() * source.variances;
        float_array variances = float_array::Zero(their_modem.symbols());
        variances.segment(first, count) =
            (1 - part) * powers.segment(first + whole, count) +
            part * powers.segment(first + whole + 1, count);
        covariance.add(variances, source.gains, whole, shift, d_modem.carriers());
    }
}

burst_track::surroundings
burst_track::among(const std::vector<const burst_track*>& others,
                   bool expects_others) const
{
    cell_covariance covariance(d_model.error.size(), d_modem.rows(), d_modem.symbols());
    for (const burst_track* other : others)
        other->add_remainder_to(*this, covariance);
    return { std::move(covariance), !others.empty(), expects_others || !others.empty() };
}

// A fit to the known cells absorbs a share of their noise, which is then an error in the
// gains. So the data cells have (1 + share) / (1 - share) times the noise that is left.
void burst_track::add_noise(cell_covariance& covariance, bool measures)
{
    for (size_t s = 0; s < d_model.segments.size(); s++) {
        burst_segment& segment = d_model.segments[s];
        if (measures)
            d_model.measure_noise(segment, &covariance);
        const float known = segment.symbols.of(d_modem.known_counts()).sum();
        for (size_t a = 0; a < d_model.error.size(); a++) {
            float share = 0;
            for (const burst_source& source : d_model.sources)
                share += source.segments[s].channels[a].parameters / known;
            share = d_is_data_aided ? 0 : std::min(share, 0.5F);
            d_model.add_noise(
                segment, a, (1 + share) / (1 - share), covariance.powers_at(a));
        }
    }
    covariance.factor();
}

void burst_track::decode(const cell_covariance& covariance, int iterations)
{
    const size_t sources = d_model.sources.size();
    received_frame frame;
    for (const cell_grid& cells : covariance.whitened(d_model.received()))
        frame.samples.push_back(d_modem.frame_of(cells));
    frame.gains.resize(frame.samples.size() * sources);
    for (size_t t = 0; t < sources; t++) {
        const burst_source& source = d_model.sources[t];
        const antenna_grids gains = covariance.whitened(source.gains);
        for (size_t a = 0; a < gains.size(); a++)
            turn(frame.gains[a * sources + t] = d_modem.frame_of(gains[a]),
                 source.from->phases[source.antenna]);
    }

    observation seen = frame.view();
    const auto iterate = [&] {
        seen.resumes = std::exchange(d_resumes, true);
        if (d_decoder->can_resume())
            seen.iterations = std::min(iterations, d_iterations_left);
        const int taken = d_decoder->decode(seen);
        d_iterations += taken;
        d_iterations_left -= taken;
    };
    iterate();
    if (d_decoder->can_resume() && d_decoder->is_nearly_finished() &&
        d_iterations_left > 0)
        iterate(); // which is likely to save a pass
    d_is_finished = d_decoder->is_finished();
    d_passes++;
    d_restarts_left--;
}

std::vector<burst_track::soft_cells> burst_track::soft_symbols(float detector_weight,
                                                               bool is_soft) const
{
    soft_frame sent = d_decoder->symbols(detector_weight, is_soft);
    std::vector<soft_cells> all;
    for (const burst_source& source : d_model.sources) {
        const sender& from = *source.from;
        std::vector<sample>& means = sent.means[all.size()];
        std::vector<float>& variances = sent.variances[all.size()];
        const auto count = static_cast<Index>(means.size());
        vectorised_each(count, [&](Index i) {
            variances[i] = at_least(0, variances[i] - from.undecoded_power);
        });
        // Superposed messages' doubts partly cancel, which their LLRs do not show. But
        // the mean's power and the variance must add up to the power that is sent.
        if (from.decoded.size() > 1 && detector_weight > 0) {
            Eigen::Map<float_array> doubts(variances.data(), count);
            const float unexplained =
                (from.decoded_power -
                 Eigen::Map<sample_array>(means.data(), count).abs2())
                    .sum();
            doubts *=
                std::clamp(unexplained / (doubts.sum() + 1), least_variance_share, 1.0F);
        }
        turn(means, from.phases[source.antenna]);
        soft_cells& own = all.emplace_back(soft_cells{
            source.known().cells, power_grid::Zero(d_modem.rows(), d_modem.symbols()) });
        d_modem.place(means, own.mean);
        d_modem.place(variances, own.variance);
    }
    return all;
}

//! At each cell, the power of what a source's detector could not tell from it: undecoded
//! messages, and the doubts about the track's other transmitters, in whitened units.
power_grid burst_track::self_interference(const burst_source& own,
                                          const std::vector<power_grid>& precisions) const
{
    power_grid sum =
        own.from->undecoded_power * precisions[&own - d_model.sources.data()];
    for (size_t t = 0; t < precisions.size(); t++)
        if (d_model.sources[t].from != own.from)
            sum += precisions[t].rowwise() * d_model.sources[t].variances.transpose();
    return sum;
}

/*!
 * Returns the means, and sets the sources' variances.
 *
 * The received cells tell a symbol with the precision p = |g|^2, in whitened units. If
 * the a posteriori mean and variance are m and v, the extrinsic ones are
 *
 *     1 / v' = 1 / v - w p,    m' = m - w v' g* e,
 *
 * where e is the error y - g m, and w is `removed`. Here v and v p are averaged over each
 * OFDM symbol. A decoder that knows little can make m' far too large, so it is scaled
 * down until |m'|^2 + v' is no more than |m|^2 + v.
 */
std::vector<cell_grid> burst_track::extrinsic_symbols(std::vector<soft_cells> posterior,
                                                      const cell_covariance& covariance,
                                                      float removed)
{
    const Index rows = d_modem.rows();
    for (size_t t = 0; t < posterior.size(); t++)
        d_model.expect(d_model.sources[t], posterior[t].mean);
    const antenna_grids error = covariance.whitened(d_model.error);
    std::vector<power_grid> precisions;
    std::vector<cell_grid> matched;
    for (const burst_source& source : d_model.sources) {
        const antenna_grids gains = covariance.whitened(source.gains);
        power_grid& precision =
            precisions.emplace_back(power_grid::Zero(rows, d_modem.symbols()));
        cell_grid& sum = matched.emplace_back(cell_grid::Zero(rows, d_modem.symbols()));
        for (size_t a = 0; a < gains.size(); a++)
            vectorised_each(sum.size(), [&](Index i) {
                precision(i) += std::norm(gains[a](i));
                sum(i) += conjugate_product(error[a](i), gains[a](i));
            });
    }

    std::vector<cell_grid> means;
    for (burst_source& source : d_model.sources) {
        const size_t s = means.size();
        soft_cells& own = posterior[s];
        const power_grid interference = self_interference(source, precisions);
        float_array kept(rows);
        vectorised([&] {
            for (Index t = d_modem.preamble_symbols(); t < d_modem.symbols(); t++) {
                const float* const is_data = &d_modem.is_data()(0, t);
                const float cells = std::max(d_modem.data_counts()[t], 1.0F);
                const auto data_power = [&](Index k) {
                    return std::norm(own.mean(k, t)) * is_data[k];
                };
                each(rows,
                     [&](Index k) { kept[k] = is_data[k] / (1 + interference(k, t)); });
                // The real part is the sum of v p, and the imaginary part that of p.
                const sample sums = sum_of(rows, [&](Index k) {
                    return sample(own.variance(k, t), 1) *
                           (precisions[s](k, t) * kept[k]);
                });
                const float doubt = sums.real() / (sums.imag() + FLT_MIN);
                const float power = sum_of(rows, data_power) / cells + doubt;
                const float variance =
                    std::min(doubt / std::max(1 - removed * sums.real() / cells, 1e-6F),
                             source.from->decoded_power);
                each(rows, [&](Index k) {
                    own.mean(k, t) -= matched[s](k, t) * (removed * variance * kept[k]);
                });
                const float scale = std::sqrt(std::clamp(
                    (power - variance) / (sum_of(rows, data_power) / cells + FLT_MIN),
                    0.0F,
                    1.0F));
                each(rows,
                     [&](Index k) { own.mean(k, t) *= 1 + (scale - 1) * is_data[k]; });
                source.variances[t] = variance + source.from->undecoded_power;
            }
        });
        means.push_back(std::move(own.mean));
    }
    return means;
}

float burst_track::remaining_share() const
{
    const float_array& cells = d_modem.data_counts();
    float remaining = 0;
    float total = FLT_MIN;
    for (const burst_source& source : d_model.sources) {
        remaining += ((source.variances - source.from->undecoded_power) * cells).sum();
        total += source.from->decoded_power * cells.sum();
    }
    return remaining / total;
}

// The codes' extrinsic symbols do not depend on their own cells' noise, so they do not
// bias the gains. What is unknown of them adds to the noise.
//! \param sent those symbols, or none if only the known cells are to be used
void burst_track::improve_gains(cell_covariance& covariance, std::vector<soft_cells> sent)
{
    d_is_data_aided = !sent.empty();
    for (size_t t = 0; t < sent.size(); t++)
        d_model.expect(d_model.sources[t], std::move(sent[t].mean));
    for (size_t a = 0; a < d_model.error.size(); a++) {
        power_grid& weights = covariance.powers_at(a);
        for (size_t t = 0; t < sent.size(); t++) {
            const burst_source& source = d_model.sources[t];
            const float undecoded = source.from->undecoded_power;
            vectorised_each(weights.size(), [&](Index i) {
                weights(i) += std::norm(source.gains[a](i)) *
                              (sent[t].variance(i) + undecoded * d_modem.is_data()(i));
            });
        }
        vectorised_each(weights.size(), [&](Index i) { weights(i) = 1 / weights(i); });
        for (size_t s = 0; s < d_model.segments.size(); s++)
            d_model.refit(s, a, weights, d_is_data_aided);
    }
}

//! Brings the model up to date with the decoder's beliefs. It uses the covariance up.
//! \param own_weight of each cell's own LLRs in its soft symbol
//! \param removed how much of `own_weight` the new symbols are extrinsic to
void burst_track::learn(cell_covariance& covariance,
                        float own_weight,
                        float removed,
                        bool alone)
{
    if (d_is_finished || own_weight == 0) { // one set of symbols then serves all
        std::vector<soft_cells> sent = soft_symbols(0, true);
        for (size_t t = 0; t < sent.size(); t++) {
            burst_source& source = d_model.sources[t];
            source.variances = source.from->undecoded_power;
            if (!d_is_finished)
                source.variances += sent[t].variance.colwise().sum().transpose() /
                                    d_modem.data_counts().max(1);
        }
        d_remaining = remaining_share();
        improve_gains(covariance, std::move(sent));
    } else {
        // Successive cancellation takes out only what has been decoded.
        const bool is_soft =
            alone || d_model.setup.spec().schedule() == schedule_kind::joint;
        std::vector<cell_grid> means =
            extrinsic_symbols(soft_symbols(own_weight, is_soft), covariance, removed);
        d_remaining = remaining_share();
        const bool uses_data = alone || d_remaining < far_remainder;
        improve_gains(covariance,
                      uses_data ? soft_symbols(0, true) : std::vector<soft_cells>());
        for (size_t t = 0; t < means.size(); t++)
            d_model.expect(d_model.sources[t], std::move(means[t]));
    }
    const bool is_patient = alone && d_decoder->can_resume();
    const float progress = is_patient ? progress_alone : progress_among_others;
    d_has_progressed = d_remaining < progress * d_least_remaining;
    d_least_remaining = d_has_progressed ? d_remaining : d_least_remaining;
    d_idle_passes = d_has_progressed ? 0 : d_idle_passes + 1;
}

burst_signal burst_track::pass(residual& samples, surroundings around)
{
    cell_covariance& covariance = around.interference;
    const float before = d_remaining;
    for (size_t s = 0; d_passes > 0 && s < d_model.segments.size(); s++)
        d_model.demodulate(samples, d_model.segments[s]);
    add_noise(covariance, d_passes > 0 || around.has_others);
    const bool is_alone = !around.has_others && d_decoder->size() > 1;
    const bool is_far = around.is_crowded && d_passes > 0 && d_remaining > far_remainder;
    const int iterations = is_far ? iterations_when_far : iterations_among_others;
    decode(covariance, is_alone ? iterations_alone : iterations);
    learn(covariance, own_cell_weight, own_cell_weight, is_alone);
    // Other bursts that are at work are more likely to help than more iterations.
    if (around.is_crowded &&
        (d_remaining > far_remainder || d_remaining > progress_alone * before))
        d_idle_passes = most_idle_passes;
    return d_model.signal();
}

void burst_track::decode_alone(std::optional<residual> samples)
{
    while (wants_pass()) {
        cell_covariance covariance = among({}).interference;
        add_noise(covariance, false);
        decode(covariance, iterations_alone);
        if (!wants_pass() ||
            (d_passes > 1 && d_remaining > hopeless_remainder && d_decoder->can_resume()))
            return;
        learn(covariance, samples ? 1 : 0, 0, true);
        if (samples)
            cancel(*samples, d_model.signal());
        for (burst_segment& segment : d_model.segments) {
            if (samples)
                d_model.demodulate(*samples, segment);
            // The soft symbols have absorbed some of their own cells' noise.
            d_model.measure_noise(segment, nullptr, false);
        }
    }
}

void burst_track::wake()
{
    d_idle_passes = std::min(d_idle_passes, most_idle_passes - 1);
    d_iterations_left = d_model.setup.spec().iterations;
    d_restarts_left = most_restarts;
}

bool burst_track::wants_pass() const
{
    const int left = d_decoder->can_resume() ? d_iterations_left : d_restarts_left;
    return !d_is_finished && d_idle_passes < most_idle_passes && left > 0;
}

bool burst_track::interferes() const
{
    const auto has_undecoded = [](auto& one) { return one.from->undecoded_power > 0; };
    return !d_is_finished || find_in(d_model.sources, has_undecoded);
}

} // namespace gr::multiuser
