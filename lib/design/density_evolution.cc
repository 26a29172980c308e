// SPDX-License-Identifier: GPL-3.0-or-later

#include "design/density_evolution.h"

#include "design/llr_density.h"

#include <cmath>
#include <optional>

namespace gr::multiuser {
namespace {

//! The order of updates does not move the threshold, and the state node costs the most.
constexpr int iterations_per_round = 12;
constexpr int max_rounds = 1500;
//! In bits for a round; 0.001 dB above a threshold there is about ten times more.
constexpr double least_progress = 2e-5;

using node_sum = llr_density (*)(const llr_density&, const llr_density&);

//! The sum of `count` >= 1 copies, by doubling.
llr_density repeated(const llr_density& one, int count, node_sum sum)
{
    if (count == 1)
        return one;
    const llr_density half = repeated(one, count / 2, sum);
    return count % 2 == 0 ? sum(half, half) : sum(sum(half, half), one);
}

//! Calls `use` with each term and the sum of degree - 1 copies, which for none is
//! `empty`.
template <typename Use>
void for_each_degree(const std::vector<ensemble::term>& terms,
                     const llr_density& one,
                     const llr_density& empty,
                     node_sum sum,
                     const Use& use)
{
    llr_density total = empty;
    int copies = 0;
    for (const ensemble::term& term : terms) {
        if (const int more = term.degree - 1 - copies; more > 0)
            total = copies == 0 ? repeated(one, more, sum)
                                : sum(total, repeated(one, more, sum));
        copies = term.degree - 1;
        use(term, total);
    }
}

class ldpc_densities
{
public:
    explicit ldpc_densities(const ensemble& degrees) : d_ensemble(degrees) {}

    double entropy() const { return d_from_checks.entropy(); }
    bool is_decoded() const { return entropy() < decoded_entropy; }

    void iterate(const llr_density& channel)
    {
        llr_density from_others;
        for_each_variable([&](ensemble::term term, const llr_density& sum) {
            from_others.add(sum, term.edges);
        });
        llr_density from_checks;
        for_each_degree(d_ensemble.rho,
                        variable_sum(from_others, channel),
                        llr_density::certainty(),
                        check_sum,
                        [&](ensemble::term term, const llr_density& sum) {
                            from_checks.add(sum, term.edges);
                        });
        d_from_checks = from_checks;
    }

    //! What a bit tells the state node: all its checks, averaged over nodes.
    llr_density extrinsic() const
    {
        if (is_decoded())
            return llr_density::certainty();
        llr_density all_but_one;
        for_each_variable([&](ensemble::term term, const llr_density& sum) {
            all_but_one.add(sum,
                            term.edges / term.degree / d_ensemble.variables_per_edge());
        });
        return variable_sum(all_but_one, d_from_checks);
    }

private:
    template <typename Use>
    void for_each_variable(const Use& use) const
    {
        for_each_degree(
            d_ensemble.lambda, d_from_checks, llr_density::erasure(), variable_sum, use);
    }

    const ensemble& d_ensemble;
    llr_density d_from_checks = llr_density::erasure();
};

class state_node_densities
{
public:
    state_node_densities(const channel_draws& draws, double snr_db)
        : d_draws(draws),
          d_entries(size_t{ 1 } << draws.decoded()),
          d_odds(draws.decoded(), std::vector<float>(draws.count(), 1))
    {
        d_likelihoods.reserve(draws.count() * d_entries);
        draws.for_each_likelihoods(snr_db, [&](std::vector<double>& likelihoods) {
            for (size_t e = d_entries; e < likelihoods.size(); e++)
                likelihoods[e % d_entries] += likelihoods[e]; // sums out the undecoded
            d_likelihoods.insert(d_likelihoods.end(),
                                 likelihoods.begin(),
                                 likelihoods.begin() + static_cast<ptrdiff_t>(d_entries));
        });
    }

    void set_prior(size_t signal, const llr_density& prior)
    {
        const std::vector<float> quantiles = prior.odds_quantiles(d_draws.count());
        for (size_t draw = 0; draw < quantiles.size(); draw++)
            d_odds[signal][draw] = quantiles[d_draws.rank(draw, signal)];
    }

    llr_density extrinsic(size_t signal) const
    {
        llr_density::histogram llrs;
        std::vector<double> weights(d_entries, 1);
        for (size_t draw = 0; draw < d_draws.count(); draw++) {
            for (size_t j = 0, known = 1; j < d_odds.size(); j++, known *= 2)
                for (size_t e = 0; e < known; e++)
                    weights[known + e] =
                        j == signal ? weights[e] : weights[e] * d_odds[j][draw];
            std::array<double, 2> sums{};
            for (size_t e = 0; e < d_entries; e++)
                sums[e >> signal & 1] += weights[e] * d_likelihoods[draw * d_entries + e];
            llrs.add(std::log(sums[0] / sums[1]));
        }
        return llrs.density();
    }

private:
    const channel_draws& d_draws;
    size_t d_entries;
    std::vector<double> d_likelihoods;      //!< by draw, then by which decoded bits flip
    std::vector<std::vector<float>> d_odds; //!< of a flip, by signal, then draw
};

} // namespace

bool densities_converge(const channel_draws& draws,
                        const std::vector<ensemble>& ensembles,
                        double snr_db)
{
    state_node_densities state_node(draws, snr_db);
    std::vector<ldpc_densities> decoders;
    for (size_t j = 0; j < draws.decoded(); j++)
        decoders.emplace_back(ensembles[draws.messages()[j]]);

    for (int round = 0; round < max_rounds; round++) {
        double progress = 0;
        bool all_decoded = true;
        for (size_t j = 0; j < decoders.size(); j++) {
            ldpc_densities& decoder = decoders[j];
            if (decoder.is_decoded())
                continue;
            const double before = decoder.entropy();
            const llr_density channel = state_node.extrinsic(j);
            for (int i = 0; i < iterations_per_round; i++)
                decoder.iterate(channel);
            state_node.set_prior(j, decoder.extrinsic());
            progress += before - decoder.entropy();
            all_decoded = all_decoded && decoder.is_decoded();
        }
        if (all_decoded || progress < least_progress)
            return all_decoded;
    }
    return false;
}

} // namespace gr::multiuser
