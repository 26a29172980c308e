// SPDX-License-Identifier: GPL-3.0-or-later

// Implements channel_estimator. An antenna is detected by a peak of its pilots'
// correlation over delay and frequency offset. The antennas are then fitted in turn, each
// to the residual of the others.

#include "air/estimate/channel_estimator.h"

#include <volk/volk.h>

#include <cmath>
#include <numeric>
#include <utility>

namespace gr::multiuser {
namespace {

//! The detection threshold for an antenna's correlation peak, relative to the noise.
//! About 2000 pairs of delay and offset are tried, and noise exceeds x in each with
//! probability e^-x.
constexpr float least_peak = 17;

//! The largest frequency offset between antennas, in cycles per OFDM symbol.
constexpr double most_offset = 0.35;

//! A step of refit() is shortened if its best length is below this fraction of it.
constexpr float overshoot = 0.8F;

constexpr int most_rounds = 16;
constexpr int refining_rounds = 2;

//! A subcarrier with this many times the mean noise has a spur, and gets its own
//! variance.
constexpr float spur_ratio = 3;
constexpr int spur_rounds = 3;

//! A floor on the noise variance, relative to the samples' power.
constexpr float least_noise = 1e-5F;

float mean_power(const std::vector<sample>& residual, const std::vector<float>& weights)
{
    float sum = 0;
    for (size_t i = 0; i < residual.size(); i++)
        sum += weights[i] * std::norm(residual[i]);
    return std::max(sum / static_cast<float>(residual.size()), least_noise);
}

//! Starts a model with the given frequency offset, and with all terms at zero.
void start_model(gain_model& model, double offset, size_t symbols, size_t carriers)
{
    const size_t count = terms_in_time(symbols);
    model = {
        true, offset, { carrier_terms(count, std::vector<sample>(carriers)), {} }, {}
    };
    for (size_t t = 0; t < symbols; t++) {
        const double x =
            (2 * static_cast<double>(t) + 1) / static_cast<double>(symbols) - 1;
        const auto turn = std::polar(1.0, 2 * M_PI * offset * static_cast<double>(t));
        for (unsigned j = 0; j < count; j++)
            model.in_time.emplace_back(turn * std::sqrt(2 * j + 1) * std::legendre(j, x));
    }
}

void add_signal(float sign,
                const known_cells& cells,
                size_t antenna,
                const gain_model& model,
                std::vector<sample>& residual)
{
    for (size_t i = 0; model.is_present && i < residual.size(); i++)
        residual[i] += sign * model.at(cells.places[i]) * cells.sent[antenna][i];
}

//! \param residual of the pilots, which are the first of the fitted cells
std::vector<float> noise_by_carrier(const known_cells& cells,
                                    const std::vector<sample>& residual,
                                    const std::vector<gain_model>& antennas,
                                    size_t carriers)
{
    // The share of the noise that the fit has absorbed, which is now an error in the
    // gains.
    float share = 0;
    for (const gain_model& model : antennas)
        share += model.fit.parameters;
    share = std::min(
        share / std::accumulate(cells.weights.begin(), cells.weights.end(), 0.0F), 0.5F);
    std::vector<float> noise(carriers);
    std::vector<float> counts(carriers);
    for (size_t i = 0; i < residual.size(); i++) {
        noise[cells.places[i].carrier] += cells.weights[i] * std::norm(residual[i]);
        counts[cells.places[i].carrier]++;
    }
    // A spur must not raise the mean, or it would count for the clean carriers too.
    float mean = mean_power(residual, cells.weights);
    const auto has_spur = [&](size_t k) {
        return noise[k] > spur_ratio * mean * (counts[k] + 1);
    };
    for (int round = 0; round < spur_rounds; round++) {
        float sum = 0;
        float count = 0;
        for (size_t k = 0; k < carriers; k++) {
            sum += has_spur(k) ? 0 : noise[k];
            count += has_spur(k) ? 0 : counts[k];
        }
        mean = std::max(sum / count, least_noise);
    }
    for (size_t k = 0; k < carriers; k++)
        noise[k] =
            (has_spur(k) ? noise[k] / counts[k] : mean) * (1 + share) / (1 - share);
    return noise;
}

} // namespace

float gain_model::power() const
{
    float sum = 0;
    for (const auto& term : fit.terms)
        for (const sample value : term)
            sum += std::norm(value) / static_cast<float>(term.size());
    return sum;
}

channel_estimator::channel_estimator(const burst_layout& layout, size_t most_symbols)
    : d_carriers(layout.spec().carriers),
      d_subspace(layout),
      d_over_time(4 << std::ilogb(most_symbols)),
      d_conjugate_responses(d_subspace.delays() / delay_subspace::steps_in_sample + 1,
                            d_carriers)
{
    for (Eigen::Index d = 0; d < d_conjugate_responses.rows(); d++)
        d_conjugate_responses.row(d) =
            Eigen::Map<const Eigen::ArrayXcf>(
                d_subspace.response(d * delay_subspace::steps_in_sample).data(),
                d_conjugate_responses.cols())
                .conjugate();
}

// Finds an antenna's frequency offset, from the peak of its pilots' correlation over
// delay and offset. Returns nothing if no peak passes the threshold.
std::optional<double> channel_estimator::find_offset(const known_cells& cells,
                                                     size_t antenna,
                                                     const std::vector<sample>& residual)
{
    std::vector<sample> products(residual.size());
    volk_32fc_x2_multiply_conjugate_32fc(
        products.data(), residual.data(), cells.sent[antenna].data(), products.size());
    float energy = 0;
    for (size_t i = 0; i < products.size(); i++)
        energy +=
            std::norm(products[i] *= cells.weights[i]) / static_cast<float>(d_carriers);

    Eigen::ArrayXXcf sums = Eigen::ArrayXXcf::Zero(d_conjugate_responses.rows(),
                                                   cells.places.back().symbol + 1);
    for (size_t i = 0; i < products.size(); i++)
        sums.col(cells.places[i].symbol) +=
            d_conjugate_responses.col(cells.places[i].carrier) * products[i];

    const int size = d_over_time.inbuf_length();
    const auto reach = static_cast<int>(most_offset * size);
    Eigen::Map<Eigen::ArrayXcf> by_symbol(d_over_time.get_inbuf(), size);
    by_symbol.setZero();
    Eigen::ArrayXf powers(size);
    std::optional<double> offset;
    float highest = least_peak * energy;
    for (const auto& at_delay : sums.rowwise()) {
        by_symbol.head(at_delay.size()) = at_delay;
        d_over_time.execute();
        volk_32fc_magnitude_squared_32f(powers.data(), d_over_time.get_outbuf(), size);
        if (powers.maxCoeff() <= highest)
            continue;
        const auto at = [&](int bin) { return powers[(bin + size) & (size - 1)]; };
        for (int bin = -reach; bin <= reach; bin++) {
            if (at(bin) > highest && at(bin) > at(bin - 1) && at(bin) >= at(bin + 1)) {
                highest = at(bin);
                const double vertex = (at(bin + 1) - at(bin - 1)) /
                                      (2 * at(bin) - at(bin - 1) - at(bin + 1)) / 2;
                offset = (bin + vertex) / size;
            }
        }
    }
    return offset;
}

// The basis functions are nearly orthogonal on the cells, so projecting the residual onto
// them is a good step towards the least-squares solution.
void channel_estimator::refit(const known_cells& cells,
                              size_t antenna,
                              gain_model& model,
                              std::vector<sample>& residual) const
{
    const std::vector<sample>& sent = cells.sent[antenna];
    float energy = 0; // the sent energy per subcarrier
    for (size_t i = 0; i < sent.size(); i++)
        energy += cells.weights[i] * std::norm(sent[i]) / static_cast<float>(d_carriers);

    carrier_terms noisy = model.fit.terms;
    for (size_t i = 0; i < sent.size(); i++) {
        const auto [symbol, carrier] = cells.places[i];
        const sample step = cells.weights[i] / energy * std::conj(sent[i]) * residual[i];
        for (size_t j = 0; j < noisy.size(); j++)
            noisy[j][carrier] +=
                step * std::conj(model.in_time[symbol * noisy.size() + j]);
    }
    const float variance = mean_power(residual, cells.weights) / energy;
    const std::vector<sample> before = residual;
    add_signal(1, cells, antenna, model, residual);
    const path_fit old = std::exchange(model.fit, d_subspace.fit(noisy, variance));
    add_signal(-1, cells, antenna, model, residual);

    // With few cells the step can overshoot. Then shorten it to the length that minimises
    // the residual.
    float gain = 0;
    float cost = 0;
    for (size_t i = 0; i < before.size(); i++) {
        const sample change = before[i] - residual[i];
        gain += cells.weights[i] * (std::conj(change) * before[i]).real();
        cost += cells.weights[i] * std::norm(change);
    }
    if (!(gain > 0 && gain < overshoot * cost))
        return;
    const float share = gain / cost;
    for (size_t i = 0; i < before.size(); i++)
        residual[i] = before[i] + share * (residual[i] - before[i]);
    for (size_t j = 0; j < noisy.size(); j++)
        for (size_t k = 0; k < d_carriers; k++)
            model.fit.terms[j][k] =
                old.terms[j][k] + share * (model.fit.terms[j][k] - old.terms[j][k]);
}

segment_gains channel_estimator::from_pilots(const known_cells& pilots, size_t symbols)
{
    std::vector<gain_model> antennas(pilots.sent.size());
    std::vector<sample> residual = pilots.received;
    float before = INFINITY;
    for (int round = 0; round < most_rounds; round++) {
        const float power = mean_power(residual, pilots.weights);
        if (power > 0.98F * before)
            break;
        before = power;
        for (size_t a = 0; a < antennas.size(); a++) {
            if (!antennas[a].is_present && !pilots.sent[a].empty())
                if (const auto offset = find_offset(pilots, a, residual))
                    start_model(antennas[a], *offset, symbols, d_carriers);
            if (antennas[a].is_present)
                refit(pilots, a, antennas[a], residual);
        }
    }
    for (gain_model& model : antennas)
        model.is_present = !model.fit.paths.empty();
    return { antennas, noise_by_carrier(pilots, residual, antennas, d_carriers) };
}

void channel_estimator::refine(const known_cells& cells,
                               size_t pilots,
                               segment_gains& gains) const
{
    std::vector<sample> residual = cells.received;
    for (size_t a = 0; a < gains.antennas.size(); a++)
        add_signal(-1, cells, a, gains.antennas[a], residual);
    for (int round = 0; round < refining_rounds; round++)
        for (size_t a = 0; a < gains.antennas.size(); a++)
            if (gains.antennas[a].is_present)
                refit(cells, a, gains.antennas[a], residual);
    residual.resize(pilots);
    gains.noise = noise_by_carrier(cells, residual, gains.antennas, d_carriers);
}

} // namespace gr::multiuser
