// SPDX-License-Identifier: GPL-3.0-or-later

// Implements channel_estimator. The polynomials are made orthonormal under the symbols'
// weights, so a burst that is half covered by a stronger one is estimated from its clean
// half, and the noise in every coefficient has a variance of 1.

#include "air/estimate/channel_estimator.h"

namespace gr::multiuser {
namespace {

//! A coefficient c is scaled by 1 - shrinkage / |c|^2, or dropped. With 1 that would be
//! the empirical Wiener filter; more suits coefficients of which many are pure noise.
constexpr float shrinkage = 1.5F;

//! A further term must bring this energy. Akaike's criterion has 2.
constexpr float term_cost = 2.5F;
//! Terms beyond the usual ones must bring this much more together, which noise does in
//! less than one fit of a hundred.
constexpr float doppler_evidence = 4;

//! A step is taken again if its best length is below this share of it. Smaller steps than
//! this energy, beside the noise in their parameters, are not worth that.
constexpr float overshoot = 0.75F;
constexpr float least_notable_step = 20;

//! The terms that follow a drifting sample clock and a walking pace, over so many
//! symbols.
Index usual_terms(Index symbols) { return std::min<Index>(2 + symbols / 55, 4); }

//! A Doppler shift of f cycles per symbol needs pi f terms per symbol. This follows 0.06,
//! which is 650 Hz by default. A comb of pilots cannot tell paths apart much faster.
Index most_terms(Index symbols)
{
    return std::min<Index>(usual_terms(symbols) + symbols / 5, 48);
}

//! By symbol and order, from the three-term recurrence of Stieltjes.
power_grid orthonormal_polynomials(const float_array& weights)
{
    const Index count = weights.size();
    const float_array x = float_array::LinSpaced(count, -1, 1);
    power_grid values(count, most_terms(count));
    float_array next = float_array::Ones(count);
    vectorised([&] {
        for (Index j = 0; j < values.cols(); j++) {
            float* const own = &values(0, j);
            const float* const last = &values(0, std::max<Index>(j - 1, 0));
            // The real part is the squared norm, and the imaginary part the moment in x.
            const sample sums = FLT_MIN + sum_of(count, [&](Index t) {
                                    const float mass = weights[t] * next[t] * next[t];
                                    return sample(mass, mass * x[t]);
                                });
            const float scale = 1 / std::sqrt(sums.real());
            const float centre = sums.imag() / sums.real();
            const float back = j > 0 ? 1 / scale : 0;
            each(count, [&](Index t) { own[t] = next[t] * scale; });
            each(count,
                 [&](Index t) { next[t] = (x[t] - centre) * own[t] - back * last[t]; });
        }
    });
    return values;
}

//! The number of polynomials whose energy on one path exceeds their cost by the most.
Index terms_for(const cell_grid& stepped, const sample* path, const power_grid& basis)
{
    sample_array series(stepped.cols());
    Index terms = usual_terms(series.size());
    vectorised([&] {
        for (Index t = 0; t < series.size(); t++)
            series[t] = sum_of(stepped.rows(), [&](Index k) {
                return conjugate_product(stepped(k, t), path[k]);
            });
        float gain = 0;
        float best = doppler_evidence;
        for (Index j = terms; j < basis.cols(); j++) {
            const auto term = [&](Index t) { return series[t] * basis(t, j); };
            gain += std::norm(sum_of(series.size(), term)) - term_cost;
            if (gain > best)
                std::tie(terms, best) = std::pair(j + 1, gain);
        }
    });
    return terms;
}

//! The mean of w |x|^2 over each symbol's subcarriers: the Fisher information of a gain.
float_array information_in(const estimation_cells& cells, Index carriers)
{
    float_array information(cells.symbols.count);
    cells.symbols.each_symbol([&](Index i, Index t) {
        information[i] = sum_of(cells.sent.rows(), [&](Index k) {
            return cells.weights(k, t) * std::norm(cells.sent(k, t));
        });
    });
    // The floor keeps the polynomials finite in symbols that tell nothing.
    return (information + 1e-6F * information.mean()) / static_cast<float>(carriers);
}

//! The gains after a Newton step, times their information I: length w x* e + I g. The
//! `turns` take the frequency offset out.
cell_grid newton_step(const estimation_cells& cells,
                      const float_array& information,
                      const sample_array& turns,
                      float length)
{
    cell_grid stepped(cells.sent.rows(), cells.symbols.count);
    cells.symbols.each_symbol([&](Index i, Index t) {
        const float weight = information[i];
        const sample turn = turns[i];
        each(stepped.rows(), [&](Index k) {
            const sample score = conjugate_product(cells.error(k, t), cells.sent(k, t)) *
                                 cells.weights(k, t);
            stepped(k, i) =
                conjugate_product(score * length + cells.gains(k, t) * weight, turn);
        });
    });
    return stepped;
}

//! The frequency responses that go with the first polynomials.
cell_grid responses_of(const cell_grid& stepped, const power_grid& basis, Index terms)
{
    cell_grid responses = cell_grid::Zero(stepped.rows(), terms);
    // As floats, the parts of a column need not be told apart.
    const auto* const parts = reinterpret_cast<const float*>(stepped.data());
    const Index size = 2 * stepped.rows();
    vectorised([&] {
        for (Index t = 0; t < stepped.cols(); t++)
            for (Index j = 0; j < terms; j++) {
                auto* const sums = reinterpret_cast<float*>(&responses(0, j));
                const float factor = basis(t, j);
                each(size, [&](Index k) { sums[k] += factor * parts[t * size + k]; });
            }
    });
    return responses;
}

} // namespace

// The step takes each symbol's information as even over its subcarriers. With few pilots
// or many terms, it can then overshoot, and is taken again with the best length.
void channel_estimator::refit(const estimation_cells& cells,
                              double offset,
                              channel_estimate& estimate) const
{
    const float_array information = information_in(cells, d_modem.carriers());
    const power_grid polynomials = orthonormal_polynomials(information);
    const sample_array turns = phase_ramp(offset, cells.symbols.count);
    channel_estimate old = std::exchange(estimate, {});
    const auto take_step = [&](float length) {
        const cell_grid stepped = newton_step(cells, information, turns, length);
        estimate = fit(stepped, polynomials, old.response.terms.cols());
        estimate.response.turns = turns;
        return take_gains(cells, estimate);
    };
    const auto [gain, cost] = take_step(1);
    if (gain < overshoot * cost && cost > 2 * estimate.parameters + least_notable_step) {
        if (old.response.terms.size() == 0)
            old.response = { cell_grid::Zero(d_modem.rows(), 1), polynomials, turns };
        take_gains(cells, old);
        take_step(std::max(gain / cost, 0.1F));
    }
}

//! The response lacks its turns.
//! \param last_terms how many the estimate before had
channel_estimate channel_estimator::fit(const cell_grid& stepped,
                                        const power_grid& polynomials,
                                        Index last_terms) const
{
    // Without Doppler, the constant and the slope hold all the energy that shows a path.
    const Index usual = usual_terms(stepped.cols());
    const Index known_terms = std::max(usual, last_terms);
    cell_grid responses = responses_of(stepped, polynomials, known_terms);
    auto [paths, shapes] =
        d_subspace.fit(responses.leftCols(known_terms > usual ? known_terms : 2));
    const Index terms =
        paths.empty() ? usual : terms_for(stepped, shapes.data(), polynomials);
    if (terms > known_terms)
        responses = responses_of(stepped, polynomials, terms);

    channel_estimate estimate{ {}, std::move(paths) };
    estimate.response.terms.setZero(shapes.rows(), terms);
    estimate.response.basis = polynomials.leftCols(terms);
    vectorised([&, &shapes = shapes] {
        for (Index p = 0; p < shapes.cols(); p++) {
            for (Index j = 0; j < terms; j++) {
                sample coefficient = sum_of(responses.rows(), [&](Index k) {
                    return conjugate_product(responses(k, j), shapes(k, p));
                });
                const float kept =
                    at_least(0, 1 - shrinkage / (std::norm(coefficient) + FLT_MIN));
                coefficient *= kept;
                estimate.parameters += kept;
                each(kept > 0 ? shapes.rows() : 0, [&](Index k) {
                    estimate.response.terms(k, j) += product(shapes(k, p), coefficient);
                });
            }
        }
    });
    return estimate;
}

//! For the change d of the signal, returns the sums of w Re(d* e) with the error e before
//! it, and of w |d|^2. Their ratio is the best share of that change.
std::pair<float, float> channel_estimator::take_gains(const estimation_cells& cells,
                                                      channel_estimate& estimate) const
{
    const Index rows = d_modem.rows();
    sample_array sums(rows);
    float_array powers = float_array::Zero(rows);
    float_array gains = powers;
    float_array costs = powers;
    cells.symbols.each_symbol([&](Index i, Index t) {
        estimate.response.sum_terms(i, 0, rows, sums.data());
        const sample turn = estimate.response.turns[i];
        each(rows, [&](Index k) {
            const sample gain = product(sums[k], turn);
            const sample change = product(gain - cells.gains(k, t), cells.expected(k, t));
            const float weight =
                cells.weights(k, t) * (std::norm(cells.sent(k, t)) > 0 ? 1.0F : 0.0F);
            gains[k] += weight * conjugate_product(cells.error(k, t), change).real();
            costs[k] += weight * std::norm(change);
            cells.error(k, t) -= change;
            cells.gains(k, t) = product(sums[k], turn);
            powers[k] += std::norm(gain);
        });
    });
    estimate.power =
        powers.sum() / static_cast<float>(cells.symbols.count * d_modem.carriers());
    return { gains.sum(), costs.sum() };
}

// Each correction is shrunk by the Wiener factor spread / (spread + its noise variance).
void channel_estimator::follow_common_phase(const estimation_cells& cells,
                                            channel_estimate& estimate) const
{
    const Index count = cells.symbols.count;
    float_array information(count);
    sample_array scores(count);
    cells.symbols.each_symbol([&](Index i, Index t) {
        const auto signal = [&](Index k) {
            return product(cells.gains(k, t), cells.sent(k, t));
        };
        information[i] = sum_of(d_modem.rows(), [&](Index k) {
            return cells.weights(k, t) * std::norm(signal(k));
        });
        scores[i] = sum_of(d_modem.rows(), [&](Index k) {
            return conjugate_product(cells.error(k, t), signal(k)) * cells.weights(k, t);
        });
    });
    // By chance, the excess has a standard deviation of 1 / sqrt(count).
    const float excess = (scores.abs2() / (information + FLT_MIN)).mean() - 1;
    if (!(excess > 4 / std::sqrt(static_cast<float>(count))))
        return;
    const float spread = excess / information.mean();
    estimate.response.turns *= 1 + scores * (information + 1 / spread).inverse();
    take_gains(cells, estimate);
}

} // namespace gr::multiuser
