// SPDX-License-Identifier: GPL-3.0-or-later

// Implements density evolution. The LDPC nodes work on quantised densities. The
// detector's output densities are histograms over quasi-random draws of the channel, or
// are measured by detector_probe if it is more than a state node for BPSK.

#include "analysis/threshold/density_evolution.h"

#include "analysis/threshold/detector_probe.h"
#include "analysis/threshold/exit_model.h"

#include <cmath>
#include <numeric>
#include <optional>

namespace gr::multiuser {
namespace {

//! The order of updates does not move the threshold, and the state node costs the most.
constexpr int iterations_per_round = 12;
constexpr int max_rounds = 1500;
//! In bits for a round; 0.001 dB above a threshold there is about ten times more.
constexpr double least_round_progress = 2e-5;

constexpr size_t draws_in_block = 256;
constexpr size_t prior_quantiles = 1 << 13;

//! Adds up messages at one kind of node.
class node_sums
{
public:
    using operation = llr_density (*)(const llr_density&, const llr_density&);
    //! Empty for a sum of no messages.
    using partial = std::optional<llr_density>;

    node_sums(const std::vector<llr_density>& by_type, operation sum)
        : d_by_type(by_type),
          d_sum(sum)
    {
    }

    partial all(const ensemble::node_class& nodes)
    {
        partial total;
        for (const auto& edge : nodes.sockets)
            total = joined(total, copies(edge.type, edge.count));
        return total;
    }

    //! Adds to each type's mixture what the nodes send along it: all their other inputs
    //! and `own`, or `nothing` if there are none.
    void send(const ensemble::node_class& nodes,
              partial own,
              const llr_density& nothing,
              std::vector<llr_density>& mixtures)
    {
        const auto& edges = nodes.sockets;
        std::vector<partial> after(edges.size());
        for (size_t i = edges.size(); i-- > 1;)
            after[i - 1] = joined(after[i], copies(edges[i].type, edges[i].count));
        for (size_t i = 0; i < edges.size(); i++) {
            const auto [type, count, share] = edges[i];
            own = joined(own, copies(type, count - 1));
            mixtures[type].add(joined(own, after[i]).value_or(nothing), share);
            if (i + 1 < edges.size())
                own = joined(own, d_by_type[type]);
        }
    }

private:
    partial joined(const partial& a, const partial& b) const
    {
        return a && b ? d_sum(*a, *b) : a ? a : b;
    }

    partial copies(size_t type, int count)
    {
        if (count <= 1)
            return count == 1 ? partial(d_by_type[type]) : std::nullopt;
        partial& known = d_copies[{ type, count }];
        if (!known) {
            const int part = count % 2 == 0 ? count / 2 : 1;
            known = joined(copies(type, part), copies(type, count - part));
        }
        return known;
    }

    const std::vector<llr_density>& d_by_type;
    operation d_sum;
    std::map<std::pair<size_t, int>, partial> d_copies;
};

class ldpc_densities
{
public:
    explicit ldpc_densities(const ensemble& code)
        : d_code(code),
          d_from_checks(code.types(), llr_density::erasure())
    {
    }

    //! The mean entropy of the checks' messages. Below `knee` it goes on as a logarithm,
    //! since near the stability limit the last errors shrink by a factor close to 1.
    double distance_to_go() const
    {
        constexpr double knee = 0.02;
        double sum = 0;
        for (const llr_density& one : d_from_checks) {
            const double entropy = std::max(one.entropy(), decoded_entropy / 2);
            sum += entropy > knee ? entropy : knee * (1 + std::log(entropy / knee));
        }
        return sum / static_cast<double>(d_from_checks.size());
    }

    bool is_decoded() const
    {
        return d_roots_are_decoded || d_code.is_decoded([this](size_t type) {
            return d_from_checks[type].entropy() < decoded_entropy;
        });
    }

    //! \param channel for each class of bits
    void iterate(const std::vector<llr_density>& channel)
    {
        std::vector<llr_density> to_checks(d_code.types());
        node_sums variables(d_from_checks, variable_sum);
        for (size_t v = 0; v < channel.size(); v++)
            variables.send(d_code.variables()[v], channel[v], channel[v], to_checks);

        d_from_checks.assign(d_code.types(), {});
        node_sums checks(to_checks, check_sum);
        for (const auto& nodes : d_code.checks())
            checks.send(nodes, std::nullopt, llr_density::certainty(), d_from_checks);
    }

    void judge_roots(const std::vector<llr_density>& channel)
    {
        node_sums variables(d_from_checks, variable_sum);
        double excess = 0;
        for (size_t v = 0; v < channel.size(); v++)
            if (const auto& bits = d_code.variables()[v]; bits.is_root)
                excess +=
                    bits.nodes *
                    (variable_sum(channel[v],
                                  variables.all(bits).value_or(llr_density::erasure()))
                         .entropy() -
                     d_code.root_entropy());
        d_roots_are_decoded = excess < 0;
    }

    //! What each class of bits tells the state node: the sum of all its checks.
    std::vector<llr_density> extrinsic() const
    {
        std::vector<llr_density> sums;
        node_sums variables(d_from_checks, variable_sum);
        for (const auto& nodes : d_code.variables())
            sums.push_back(is_decoded()
                               ? llr_density::certainty()
                               : variables.all(nodes).value_or(llr_density::erasure()));
        return sums;
    }

private:
    const ensemble& d_code;
    std::vector<llr_density> d_from_checks;
    bool d_roots_are_decoded = false;
};

class state_node_densities
{
public:
    state_node_densities(const std::vector<channel_draws>& blocks,
                         double snr_db,
                         const std::vector<const ensemble*>& codes)
        : d_draws(blocks.front()),
          d_codes(codes),
          d_meetings(meetings_of(codes, d_draws.heard().signals, blocks.size())),
          d_entries(size_t{ 1 } << d_draws.decoded_signals())
    {
        d_likelihoods.reserve(blocks.size() * d_draws.count() * d_entries);
        for (const channel_draws& draws : blocks)
            draws.for_each_likelihoods(snr_db, [&](std::vector<double>& likelihoods) {
                for (size_t e = d_entries; e < likelihoods.size(); e++)
                    likelihoods[e % d_entries] +=
                        likelihoods[e]; // sums out the undecoded
                d_likelihoods.insert(d_likelihoods.end(),
                                     likelihoods.begin(),
                                     likelihoods.begin() +
                                         static_cast<ptrdiff_t>(d_entries));
            });
        for (const ensemble* code : codes)
            d_odds.emplace_back(code->variables().size(),
                                std::vector<float>(prior_quantiles, 1));
    }

    void set_priors(size_t signal, const std::vector<llr_density>& by_class)
    {
        for (size_t v = 0; v < by_class.size(); v++)
            d_odds[signal][v] = by_class[v].odds_quantiles(prior_quantiles);
    }

    //! For each class of the signal's bits. Meetings take turns at the draws.
    std::vector<llr_density> extrinsic(size_t signal) const
    {
        const auto& classes = d_codes[signal]->variables();
        std::vector<llr_density::histogram> llrs(classes.size());
        size_t draw = 0;
        for (const meeting& one : d_meetings) {
            const size_t count = draws_for(one);
            for (size_t i = 0; i < count; i++, draw++)
                llrs[one.variables[signal]].add(llr(signal, one, draw % d_draws.count()),
                                                one.share / static_cast<double>(count));
        }
        std::vector<llr_density> densities;
        for (size_t v = 0; v < classes.size(); v++)
            densities.push_back(llrs[v].is_empty() ? llr_density::erasure()
                                                   : llrs[v].density());
        return densities;
    }

private:
    //! In whole blocks, each of which is evenly spread. High degrees count for more.
    size_t draws_for(const meeting& one) const
    {
        double weight = 0;
        for (size_t j = 0; j < d_codes.size(); j++) {
            double edges = 0;
            for (const auto& bits : d_codes[j]->variables())
                edges += bits.nodes * bits.degree();
            weight +=
                (1 + d_codes[j]->variables()[one.variables[j]].degree() / edges) / 2;
        }
        const double draws = one.share * weight * static_cast<double>(d_draws.count()) /
                             static_cast<double>(d_codes.size());
        return draws_in_block * std::max(std::lround(draws / draws_in_block), 1L);
    }

    double llr(size_t signal, const meeting& one, size_t draw) const
    {
        std::array<double, 1 << exit_model::max_decoded> weights;
        weights[0] = 1;
        for (size_t bit = 0, known = 1; known < d_entries; bit++, known *= 2) {
            const size_t j = bit % d_codes.size();
            const size_t quantile =
                d_draws.rank(draw, bit) * prior_quantiles >> d_count_bits;
            const double odds = bit == signal ? 1 : d_odds[j][one.variables[j]][quantile];
            for (size_t e = 0; e < known; e++)
                weights[known + e] = weights[e] * odds;
        }
        const double* likelihoods =
            &d_likelihoods[(one.block * d_draws.count() + draw) * d_entries];
        std::array<double, 2> sums{};
        for (size_t e = 0; e < d_entries; e++)
            sums[e >> signal & 1] += weights[e] * likelihoods[e];
        return std::log(sums[0] / sums[1]);
    }

    const channel_draws& d_draws;
    const int d_count_bits = std::ilogb(d_draws.count());
    std::vector<const ensemble*> d_codes;
    std::vector<meeting> d_meetings;
    size_t d_entries;
    std::vector<double> d_likelihoods; //!< by block, draw, and which decoded bits flip
    //! Of a flip, by signal, class of bits, and quantile.
    std::vector<std::vector<std::vector<float>>> d_odds;
};

struct probed_densities {
    detector_probe probe;
    std::vector<const ensemble*> codes;

    void set_priors(size_t signal, const std::vector<llr_density>& by_class)
    {
        probe.set_priors(signal, codes[signal]->layout(), by_class);
    }

    std::vector<llr_density> extrinsic(size_t signal)
    {
        return probe.extrinsic(
            signal, codes[signal]->layout(), codes[signal]->variables().size());
    }
};

std::vector<const ensemble*> decoded_codes(const heard_signals& heard,
                                           const std::vector<ensemble>& ensembles)
{
    std::vector<const ensemble*> codes(heard.decoded);
    for (size_t j = 0; j < codes.size(); j++)
        codes[j] = &ensembles[heard.messages[j]];
    return codes;
}

template <typename Detector>
bool converge(Detector detector,
              const heard_signals& heard,
              const std::vector<ensemble>& ensembles)
{
    std::vector<ldpc_densities> decoders;
    for (const ensemble* code : decoded_codes(heard, ensembles))
        decoders.emplace_back(*code);

    std::vector<size_t> order(decoders.size());
    std::iota(order.begin(), order.end(), 0);
    const auto turn_of = [&](size_t j) { return heard.signals[j].turn; };
    std::stable_sort(order.begin(), order.end(), [&](size_t a, size_t b) {
        return turn_of(a) < turn_of(b);
    });

    for (int round = 0; round < max_rounds; round++) {
        double progress = 0;
        bool all_decoded = true;
        for (const size_t j : order) {
            ldpc_densities& decoder = decoders[j];
            if (decoder.is_decoded() || (turn_of(j) > 0 && !all_decoded))
                continue;
            const double before = decoder.distance_to_go();
            const std::vector<llr_density> channel = detector.extrinsic(j);
            for (int i = 0; i < iterations_per_round; i++)
                decoder.iterate(channel);
            decoder.judge_roots(channel);
            detector.set_priors(j, decoder.extrinsic());
            progress += before - decoder.distance_to_go();
            all_decoded =
                all_decoded && (decoder.is_decoded() || (heard.required >> j & 1) == 0);
        }
        if (all_decoded || progress < least_round_progress)
            return all_decoded;
    }
    return false;
}

} // namespace

bool densities_converge(const std::vector<channel_draws>& blocks,
                        const std::vector<ensemble>& ensembles,
                        double snr_db)
{
    const heard_signals& heard = blocks.front().heard();
    return converge(state_node_densities(blocks, snr_db, decoded_codes(heard, ensembles)),
                    heard,
                    ensembles);
}

bool probed_densities_converge(const link_description& link,
                               size_t receiver,
                               const fading_state& state,
                               const std::vector<ensemble>& ensembles,
                               double snr_db)
{
    constexpr size_t usual_rounds = 50;
    const heard_signals heard(link, receiver);
    return converge(probed_densities{ { link, receiver, snr_db, usual_rounds, state },
                                      decoded_codes(heard, ensembles) },
                    heard,
                    ensembles);
}

} // namespace gr::multiuser
