// SPDX-License-Identifier: GPL-3.0-or-later

// Implements acquire(). All transmitters' pilots share the same cells. Each one is fitted
// to what the others leave, so a weak one is found once the strong ones are cancelled.
// Each segment tells the next where to look, so the clocks may drift.

#include "air/track/acquisition.h"

#include "air/sync/preamble_matcher.h"

namespace gr::multiuser {
namespace {

// Thresholds for the pilots' correlation peak. Noise exceeds x with probability e^-x, at
// each of about 400 independent places for a member, and 2000 for a stranger.
constexpr float least_member_peak = 14;
constexpr float least_stranger_peak = 17;
constexpr float sure_peak = 24;

//! Within the reach of the search, a sidelobe holds a fifth of a burst's power at most,
//! and the rest counts as noise. So a peak of more than this per pilot is no sidelobe.
constexpr float sidelobe_peak = 0.24F;

//! A burst that is a period early or late has its preamble in place, but only a tenth of
//! its pilots' power. So a stranger's preamble may have at most this multiple of theirs.
constexpr float most_preamble_ratio = 3;

//! The strangers that may be sought in vain while a preamble is unexplained. One of 36
//! equal IDMA users is found at the first try with a chance of about a third.
constexpr size_t most_misses = 32;

//! A round of fitting leaves about 1% of what it explains, for each source. Another round
//! is worth while if the noise has fallen below this share per source, and later passes
//! refine the rest.
constexpr float ratio_per_source = 0.12F;
constexpr float highest_ratio = 0.7F;
constexpr int most_rounds = 12;

//! Leakage of this share of the noise costs 0.1 dB, and is worth a second look.
constexpr double notable_leakage = 0.025;
//! A second look may show another transmitter, which calls for a third.
constexpr int most_looks = 3;

//! The RMS value of a burst's samples without their mean, from about 500 of them.
double level_of(residual& samples, int64_t first, Index count)
{
    double power = 0;
    for (size_t a = 0; a < samples.antennas(); a++) {
        const Eigen::ArrayXcd some =
            samples.read(a, first, count)(Eigen::seq(0, count - 1, count / 500 | 1))
                .cast<std::complex<double>>();
        power += (some - some.mean()).abs2().mean();
    }
    return std::sqrt(power / static_cast<double>(samples.antennas()));
}

class acquisition
{
public:
    acquisition(receiver_setup& setup,
                residual& samples,
                const burst_hypothesis& hypothesis,
                const std::function<bool(size_t)>& is_free,
                double level)
        : d_setup(setup),
          d_samples(samples),
          d_is_free(is_free),
          d_has_preamble(hypothesis.has_preamble),
          d_tuned(hypothesis.tuned),
          d_model(setup, level)
    {
        for (const burst_member& member : hypothesis.members)
            d_candidates.push_back({ member });
    }

    std::optional<acquired_burst> run()
    {
        const size_t count = d_setup.layout.segments();
        size_t heard = 0;
        // A fade may hide the first segments, but noise passes for pilots in few.
        for (size_t s = 0; s < count && (heard > 0 || 2 * s < count); s++) {
            d_model.segments.push_back({ d_setup.modem.segment(s), d_tuned });
            heard += acquire_segment() ? 1 : 0;
        }
        return heard > count / (d_is_sure ? 10 : 2) ? std::optional(result())
                                                    : std::nullopt;
    }

private:
    struct candidate {
        burst_member member;
        bool has_sources = false; //!< in the model
        bool is_heard = false;    //!< in this segment
    };

    size_t current() const { return d_model.segments.size() - 1; }

    candidate* candidate_for(size_t transmitter)
    {
        return find_in(d_candidates, [&](const candidate& one) {
            return one.member.transmitter == transmitter;
        });
    }

    //! Returns whether any pilots are there.
    bool acquire_segment()
    {
        if (!look() || (undo_gain_steps() && !look()))
            return false;
        burst_segment& segment = d_model.segments.back();
        for (int looks = 1;; looks++) {
            fit_and_search();
            d_tuned = d_model.best_tuning(current());
            if (looks == most_looks ||
                d_model.leakage(current(), segment.tuned) <
                    d_model.leakage(current(), d_tuned) + notable_leakage)
                break;
            segment.tuned = d_tuned;
            look();
        }
        return true;
    }

    //! Demodulates the segment anew, and returns whether any pilots are there.
    bool look()
    {
        burst_segment& segment = d_model.segments.back();
        for (burst_source& source : d_model.sources) {
            source.segments[current()].is_heard = false;
            source.segments[current()].channels.assign(source.gains.size(), {});
            for (cell_grid& gains : source.gains)
                segment.symbols.in(gains).setZero();
        }
        for (candidate& one : d_candidates)
            one.is_heard = false;
        d_strongest = {};
        d_model.demodulate(d_samples, segment);
        d_model.measure_noise(segment, nullptr);
        return detect_members() ||
               (d_has_preamble && current() == 0 && detect_strangers());
    }

    //! Whether a transmitter's pilots lie within `reach` samples of where it is expected.
    bool detect(candidate& one, Index reach, float least_peak)
    {
        const burst_segment& segment = d_model.segments.back();
        const sender& from = d_setup.sender_of(one.member.transmitter);
        std::vector<float_array> noise;
        for (const noise_profile& own : segment.noise)
            noise.emplace_back(own.by_symbol + own.spurs.mean());
        pilot_search search{ from.known,
                             from.power(),
                             segment.symbols,
                             one.member.start - segment.tuned.start - reach,
                             2 * reach + 1 };
        pilot_peak peak = d_setup.correlator.correlate(d_model.error, noise, search);
        const size_t pairs = noise.size() * from.known.size();
        // If the burst was cut short, its empty symbols have outweighed the first ones.
        if (d_has_preamble && current() == 0 && one.member.is_located &&
            !(peak.power > peak_for(least_peak, pairs))) {
            const Index first_few = d_setup.modem.preamble_symbols() +
                                    std::max<Index>(segment.symbols.count / 6, 2);
            const Index count = std::min(first_few, segment.symbols.count);
            for (float_array& own : noise)
                own = own.head(count).max(own.head(count).mean()).eval();
            search.symbols.count = count;
            peak = d_setup.correlator.correlate(d_model.error, noise, search);
            peak.terms.clear();
        }
        // A stranger's peak at the end of the search is the flank of one beyond it.
        const bool is_doubtful =
            reach > tracking_reach && (std::abs(peak.delay) == reach ||
                                       (current() == 0 && !matches_preamble(peak)));
        if (!(peak.power > peak_for(least_peak, pairs)) || is_doubtful)
            return false;

        const float pilots =
            static_cast<float>(d_setup.layout.pilot_cells().size() * noise.size()) /
            static_cast<float>(d_setup.layout.segments());
        one.member.is_located |= peak.power > sidelobe_peak * pilots;
        if (!std::exchange(one.has_sources, true))
            d_model.add_sources(from);
        one.is_heard = true;
        one.member.start = segment.tuned.start + peak.delay;
        // Interference can be the same at all receive antennas, and then adds up.
        const float summed_peak = least_stranger_peak * static_cast<float>(noise.size());
        d_is_sure |= peak.power > std::max(peak_for(sure_peak, pairs), summed_peak);
        for (burst_source& source : d_model.sources)
            if (source.from == &from) {
                source.segments[current()].is_heard = true;
                source.segments[current()].offset = peak.offset;
            }
        if (peak.power > d_strongest.power)
            d_strongest = std::move(peak);
        return true;
    }

    bool matches_preamble(const pilot_peak& peak) const
    {
        const Index count = d_setup.modem.preamble_symbols();
        float excess = 0;
        for (const auto& [values, variances] : peak.terms) {
            const Index rest = values.size() - count;
            excess += std::norm(values.head(count).sum() / variances.head(count).sum()) -
                      most_preamble_ratio *
                          std::norm(values.tail(rest).sum() / variances.tail(rest).sum());
        }
        return excess < 0;
    }

    bool detect_members()
    {
        bool has_found = false;
        for (candidate& one : d_candidates)
            has_found |= !one.is_heard && detect(one, tracking_reach, least_member_peak);
        return has_found;
    }

    bool detect_strangers()
    {
        const bool has_clue =
            current() == 0 && d_setup.correlator.shows_preamble(d_model.error);
        size_t misses_left = d_model.sources.size() + (has_clue ? most_misses : 0);
        bool has_found = false;
        for (const size_t transmitter : d_setup.audible()) {
            candidate* const listed = candidate_for(transmitter);
            if (listed ? listed->is_heard : !d_is_free(transmitter))
                continue;
            if (misses_left == 0)
                break;
            const int64_t start = d_model.segments.back().tuned.start;
            candidate stranger{ { transmitter, start, false },
                                listed && listed->has_sources };
            if (!detect(stranger,
                        std::max(delay_reach(d_setup.modem), tracking_reach) + 1,
                        least_stranger_peak)) {
                misses_left--;
                continue;
            }
            (listed ? *listed : d_candidates.emplace_back()) = stranger;
            has_found = true;
        }
        return has_found;
    }

    //! Returns whether there were any.
    bool undo_gain_steps()
    {
        const auto [first, count] = d_model.span_of(d_model.segments.back());
        const auto level = static_cast<float>(d_model.level);
        bool has_steps = false;
        for (size_t a = 0; a < d_strongest.terms.size(); a++) {
            const sample_array samples =
                d_samples.received(a, first, count) * (1 / level);
            for (gain_step& step : find_gain_steps(samples, d_strongest.terms[a])) {
                step.centre *= level;
                d_samples.undo(a, first + step.first, step);
                has_steps = true;
            }
        }
        return has_steps;
    }

    float noise_level() const
    {
        float sum = 0;
        for (const noise_profile& own : d_model.segments.back().noise)
            sum += 1 / own.by_symbol.inverse().mean();
        return sum;
    }

    void fit_and_search()
    {
        burst_segment& segment = d_model.segments.back();
        power_grid weights(d_setup.modem.rows(), d_setup.modem.symbols());
        // Until the first fit, the peaks of the burst's own spectrum pass for spurs.
        for (noise_profile& own : segment.noise)
            own = { own.by_symbol + own.spurs.mean(), 0 * own.spurs };
        for (int round = 0; round < most_rounds; round++) {
            const float before = noise_level();
            for (size_t a = 0; a < d_samples.antennas(); a++) {
                auto own = segment.symbols.in(weights);
                own.setZero();
                d_model.add_noise(segment, a, 1, weights);
                own = own.inverse();
                d_model.refit(current(), a, weights, false);
            }
            d_model.measure_noise(segment, nullptr);
            const float ratio =
                std::min(ratio_per_source * static_cast<float>(d_model.sources.size()),
                         highest_ratio);
            if (noise_level() > ratio * before && !detect_members() &&
                !detect_strangers())
                break;
        }
    }

    acquired_burst result()
    {
        std::stable_sort(
            d_model.sources.begin(), d_model.sources.end(), [](auto& a, auto& b) {
                return a.from->transmitter < b.from->transmitter;
            });
        const auto length = static_cast<int64_t>(d_setup.layout.length());
        std::vector<burst_member> members;
        for (const burst_source& source : d_model.sources)
            if (source.antenna == 0)
                members.push_back(candidate_for(source.from->transmitter)->member);
        burst_hypothesis successor{ { d_tuned.start + length, d_tuned.offset }, members };
        for (burst_member& member : successor.members)
            member.start += length;
        return { std::move(d_model), members, d_is_sure, successor };
    }

    receiver_setup& d_setup;
    residual& d_samples;
    const std::function<bool(size_t)>& d_is_free;
    bool d_has_preamble;
    tuning d_tuned; //!< for the next segment
    burst_model d_model;
    std::vector<candidate> d_candidates;
    pilot_peak d_strongest; //!< in this segment
    bool d_is_sure = false;
};

} // namespace

std::optional<acquired_burst> acquire(receiver_setup& setup,
                                      residual& samples,
                                      const burst_hypothesis& hypothesis,
                                      const std::function<bool(size_t)>& is_free)
{
    const double level =
        level_of(samples, hypothesis.tuned.start, setup.layout.duration());
    if (!(level > 1e-30 && level < 1e30))
        return std::nullopt;
    return acquisition(setup, samples, hypothesis, is_free, level).run();
}

} // namespace gr::multiuser
