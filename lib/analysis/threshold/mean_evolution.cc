// SPDX-License-Identifier: GPL-3.0-or-later

// Implements mean_evolution: the updates of the mean LLRs at the detector, the variable
// nodes and the check nodes, in a flooding schedule.

#include "analysis/threshold/mean_evolution.h"

#include "analysis/ensemble/gaussian_llr.h"
#include "code/construct/coupling.h"
#include "model/names.h"

#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

using chances = std::vector<std::pair<double, double>>;

constexpr double least_change = 1e-10;

//! Returns whether its gains fade.
bool check_link(const link_description& link, size_t receiver)
{
    const receiver_spec& spec = link.receivers.at(receiver);
    const char* obstacle = spec.is_flexible ? "flexible decoding" : nullptr;
    size_t indistinct = 0;
    for (const size_t m : link.heard_by(receiver)) {
        const signal_model signal = link.signal_of(m);
        if (signal.inner || !signal.stages.empty() || signal.paths() > 1)
            obstacle = "a trellis, a list of stages, a precoder or Alamouti's code";
        indistinct +=
            signal.spreading && !signal.spreading->seed() && !signal.scrambling ? 1 : 0;
    }
    const gain_statistics known = link.channel.gains()->statistics;
    if (known.is_fixed && indistinct > 1)
        obstacle = "users that neither interleave nor scramble";
    if (!known.is_fixed && !known.is_rayleigh())
        obstacle = "other gains than fixed or independent Rayleigh ones";
    if (known.is_slow || link.channel.discrete)
        obstacle = "slow fading or a discrete channel";
    if (obstacle)
        refuse("{}: with repetition or the gaussian detector, thresholds are not worked "
               "out for {}; `sim` measures such links",
               spec.place,
               obstacle);
    return !known.is_fixed;
}

//! How much of one signal's power lies in the direction of another's, times 2.
double overlap(const link_description& link,
               bool fades,
               const message_spec& a,
               const message_spec& b)
{
    const bool turns = fades || link.transmitters[a.transmitter].scrambles ||
                       link.transmitters[b.transmitter].scrambles;
    if ((turns && a.transmitter != b.transmitter) || a.modulation || b.modulation)
        return 1;
    return 1 + std::cos((a.phase_deg - b.phase_deg) * M_PI / 90);
}

//! The sum of so many fading powers, on a logarithmic grid.
chances fading_sums(size_t chips, bool fades)
{
    const auto n = static_cast<double>(chips);
    if (!fades || chips == 0)
        return { { n, 1 } };
    chances sums;
    double total = 0;
    for (int i = -16; i <= 6; i++) {
        const double x = i * 0.8 / std::sqrt(n);
        if (const double chance = std::exp(n * (x + 1 - std::exp(x))); chance > 1e-5)
            total += sums.emplace_back(n * std::exp(x), chance).second;
    }
    for (auto& sum : sums)
        sum.second /= total;
    return sums;
}

template <typename Function>
double averaged(const chances& sums, double chip, double rest, const Function& function)
{
    double mean = 0;
    for (const auto& [power, chance] : sums)
        mean += chance * function(rest + chip * power);
    return mean;
}

//! How many of the `others` interfere with a message, counted by their overlap.
double overlaps(const link_description& link,
                bool fades,
                const std::vector<size_t>& others,
                size_t own)
{
    double sum = 0;
    for (const size_t m : others)
        if (m != own)
            sum += overlap(link, fades, link.messages[m], link.messages[own]);
    return sum;
}

double raised(double x, int n)
{
    double product = 1;
    for (; n > 0; n /= 2, x *= x)
        product *= n % 2 == 1 ? x : 1;
    return product;
}

} // namespace

mean_evolution::mean_evolution(const link_description& link,
                               size_t receiver,
                               bool couples)
    : d_fades(check_link(link, receiver)),
      d_estimation(estimation_error::analysed(link, receiver))
{
    const auto power_of = [&](size_t m) {
        const message_spec& message = link.messages[m];
        return message.power *
               std::pow(10.0, link.channel.gains_db[receiver][message.transmitter] / 10);
    };
    const auto& decodes = link.receivers[receiver].decodes;
    for (const size_t m : link.heard_by(receiver)) {
        const message_spec& message = link.messages[m];
        const auto alike =
            std::find_if(d_groups.begin(), d_groups.end(), [&](group& one) {
                return !message.copy_of.empty() &&
                       link.messages[one.messages[0]].copy_of == message.copy_of &&
                       one.power == power_of(m) &&
                       one.code.has_value() == contains(decodes, m);
            });
        if (alike != d_groups.end()) {
            alike->messages.push_back(m);
            continue;
        }
        group& added =
            d_groups.emplace_back(group{ { m }, power_of(m), message.repeat(), {} });
        added.chips_per_symbol = message.points().bits();
        if (!contains(decodes, m))
            continue;
        const size_t positions = message.is_coupled() ? message.recipe->positions : 0;
        added.code = positions > 0 && !couples ? ensemble(uncoupled_base(*message.recipe))
                                               : ensemble(link, m);
        if (positions > 0 && couples) {
            added.positions = std::min(positions, max_analysed_positions);
            added.is_local = !message.chain().mixes_frame();
            d_zones = std::max(d_zones, added.is_local ? added.positions : 1);
        }
    }
    for (group& own : d_groups)
        for (const group& others : d_groups)
            own.interference.push_back(
                others.power * overlaps(link, d_fades, others.messages, own.messages[0]));
}

size_t mean_evolution::zone_of(size_t index, size_t variable) const
{
    const group& own = d_groups[index];
    return own.is_local ? variable * own.positions / own.code->variables().size() : 0;
}

void mean_evolution::start(double snr_db)
{
    d_noise = std::pow(10.0, -d_estimation.effective_db(snr_db) / 10);
    d_worst = 1;
    d_states.assign(d_groups.size(), {});
    for (size_t g = 0; g < d_groups.size(); g++) {
        const group& own = d_groups[g];
        const size_t zones = own.is_local ? own.positions : 1;
        const size_t types = own.code ? own.code->types() : 0;
        d_states[g] = {
            std::vector<double>(types),          std::vector<double>(types, 1),
            std::vector<double>(zones),          std::vector<double>(zones, 1),
            std::vector<double>(zones),          fading_sums(own.repeat, d_fades),
            fading_sums(own.repeat - 1, d_fades)
        };
        for (size_t v = 0; own.code && v < own.code->variables().size(); v++)
            if (const auto& bits = own.code->variables()[v]; !bits.is_punctured)
                d_states[g].weights[zone_of(g, v)] += bits.nodes;
    }
}

void mean_evolution::detect(size_t index)
{
    std::vector<double>& chips = d_states[index].chips;
    std::fill(chips.begin(), chips.end(), 0);
    const size_t zones = d_groups[index].is_local ? chips.size() : d_zones;
    const double share = static_cast<double>(chips.size()) / static_cast<double>(zones);
    for (size_t z = 0; z < zones; z++) {
        double noise = d_noise;
        for (size_t g = 0; g < d_groups.size(); g++) {
            const auto& residuals = d_states[g].residuals;
            noise += d_groups[index].interference[g] *
                     residuals[(2 * z + 1) * residuals.size() / (2 * zones)];
        }
        chips[z * chips.size() / zones] +=
            share * 4 * d_groups[index].chip_power() / noise;
    }
}

double mean_evolution::sum_from_checks(size_t index,
                                       const ensemble::node_class& bits) const
{
    double sum = 0;
    for (const ensemble::socket& edge : bits.sockets)
        sum += edge.count * d_states[index].from_checks[edge.type];
    return sum;
}

double mean_evolution::chip_mean(size_t index, size_t variable) const
{
    return d_groups[index].code->variables()[variable].is_punctured
               ? 0
               : d_states[index].chips[zone_of(index, variable)];
}

//! Returns the sum of the changes.
double mean_evolution::update_variables(size_t index)
{
    group_state& state = d_states[index];
    const auto total = [&] {
        return std::accumulate(state.to_checks.begin(), state.to_checks.end(), 0.0) +
               std::accumulate(state.residuals.begin(), state.residuals.end(), 0.0);
    };
    const double before = total();
    std::fill(state.to_checks.begin(), state.to_checks.end(), 0);
    std::fill(state.residuals.begin(), state.residuals.end(), 0);
    const auto& variables = d_groups[index].code->variables();
    for (size_t v = 0; v < variables.size(); v++) {
        const double chip = chip_mean(index, v);
        const double sum = sum_from_checks(index, variables[v]);
        for (const ensemble::socket& edge : variables[v].sockets)
            state.to_checks[edge.type] +=
                edge.share * averaged(state.all_chips,
                                      chip,
                                      std::max(sum - state.from_checks[edge.type], 0.0),
                                      phi);
        if (const size_t zone = zone_of(index, v); !variables[v].is_punctured)
            state.residuals[zone] += variables[v].nodes / state.weights[zone] *
                                     averaged(state.other_chips, chip, sum, phi);
        d_worst = std::max(d_worst,
                           phi(sum + chip * static_cast<double>(d_groups[index].repeat)));
    }
    return std::abs(before - total());
}

void mean_evolution::update_checks(size_t index)
{
    group_state& state = d_states[index];
    std::fill(state.from_checks.begin(), state.from_checks.end(), 0);
    const auto soft = [&](const ensemble::socket& edge) {
        return std::max(1 - state.to_checks[edge.type], 1e-12);
    };
    for (const ensemble::node_class& check : d_groups[index].code->checks()) {
        double product = 1;
        for (const ensemble::socket& edge : check.sockets)
            product *= raised(soft(edge), edge.count);
        for (const ensemble::socket& edge : check.sockets)
            state.from_checks[edge.type] +=
                edge.share * inverse_phi(1 - product / soft(edge));
    }
}

double mean_evolution::iterate()
{
    double change = 0;
    d_worst = 0;
    for (size_t g = 0; g < d_groups.size(); g++) {
        if (!d_groups[g].code)
            continue;
        detect(g);
        change += update_variables(g);
        update_checks(g);
    }
    return change;
}

bool mean_evolution::converges(double snr_db, size_t iterations)
{
    start(snr_db);
    for (size_t i = 0; i < iterations && iterate() > least_change && !is_decoded(); i++) {
    }
    return is_decoded();
}

void mean_evolution::hold_checks(double mean)
{
    for (group_state& state : d_states)
        std::fill(state.from_checks.begin(), state.from_checks.end(), mean);
    for (double change = 1; change > 1e-7;) {
        change = 0;
        for (size_t g = 0; g < d_groups.size(); g++) {
            if (d_groups[g].code) {
                detect(g);
                change += update_variables(g);
            }
        }
    }
    for (size_t g = 0; g < d_groups.size(); g++)
        if (d_groups[g].code)
            update_checks(g);
}

double mean_evolution::bhattacharyya(size_t index, double snr_db) const
{
    const group& own = d_groups[index];
    double noise = std::pow(10.0, -d_estimation.effective_db(snr_db) / 10);
    for (size_t g = 0; g < d_groups.size(); g++)
        noise += d_groups[g].code ? 0 : own.interference[g];
    const double snr = own.chip_power() / noise;
    return std::pow(d_fades ? 1 / (1 + snr) : std::exp(-snr), own.repeat);
}

std::vector<double> mean_evolution::error_rates(size_t index) const
{
    const auto& variables = d_groups[index].code->variables();
    std::vector<double> rates(d_groups[index].positions);
    for (size_t v = 0; v < variables.size(); v++)
        rates[v * rates.size() / variables.size()] +=
            variables[v].nodes * static_cast<double>(rates.size()) *
            averaged(d_states[index].all_chips,
                     chip_mean(index, v),
                     sum_from_checks(index, variables[v]),
                     [](double mean) { return std::erfc(std::sqrt(mean) / 2) / 2; });
    return rates;
}

std::pair<double, double> mean_evolution::informations(size_t index) const
{
    const group_state& state = d_states[index];
    const auto& variables = d_groups[index].code->variables();
    const size_t positions = d_groups[index].positions;
    double edges = 0;
    double to_checks = 0;
    double from_checks = 0;
    for (size_t v = 0; v < variables.size(); v++) {
        if (v * positions / variables.size() != positions / 4)
            continue;
        for (const ensemble::socket& edge : variables[v].sockets) {
            const double weight = variables[v].nodes * edge.count;
            edges += weight;
            to_checks += weight * entropy_left(inverse_phi(state.to_checks[edge.type]));
            from_checks += weight * entropy_left(state.from_checks[edge.type]);
        }
    }
    return { 1 - to_checks / edges, 1 - from_checks / edges };
}

} // namespace gr::multiuser
