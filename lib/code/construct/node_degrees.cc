// SPDX-License-Identifier: GPL-3.0-or-later

// From degree distributions to node counts. Sums are taken in integers: fused
// multiply-adds would let the same recipe round differently on another processor.

#include "code/construct/node_degrees.h"

#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

//! Proportional to the number of nodes of each degree.
using node_weights = std::map<int, int64_t>;

int64_t total_of(const node_weights& weights, bool by_edges = false)
{
    int64_t total = 0;
    for (const auto [degree, weight] : weights)
        total += by_edges ? degree * weight : weight;
    return total;
}

node_weights weights_of(const degree_distribution& distribution)
{
    node_weights weights;
    for (const auto [degree, fraction] : distribution)
        weights[degree] = std::llround(fraction * 0x1p40) / degree;
    return weights;
}

} // namespace

double mean_degree(const degree_distribution& distribution)
{
    const node_weights weights = weights_of(distribution);
    return static_cast<double>(total_of(weights, true)) /
           static_cast<double>(total_of(weights));
}

// Rounding the running total of nodes from the top keeps rare high degrees, which hold
// many edges, closest to their share.
index_list node_degrees_for(const degree_distribution& distribution, size_t nodes)
{
    const node_weights weights = weights_of(distribution);
    const int64_t total = total_of(weights);
    index_list degrees;
    int64_t running = 0;
    for (auto entry = weights.rbegin(); entry != weights.rend(); ++entry) {
        running += entry->second;
        degrees.resize((running * static_cast<int64_t>(nodes) + total / 2) / total,
                       entry->first);
    }
    return degrees;
}

size_t edges_of(const index_list& degrees)
{
    return std::accumulate(degrees.begin(), degrees.end(), size_t{ 0 });
}

index_list check_degrees(const degree_distribution& rho, size_t checks, size_t edges)
{
    index_list degrees =
        rho.empty() ? index_list(checks, edges / checks) : node_degrees_for(rho, checks);
    size_t held = edges_of(degrees);
    for (size_t i = 0; held < edges; i++, held++)
        degrees[checks - 1 - i % checks]++;
    for (size_t i = 0; held > edges; i++) {
        if (degrees[i % checks] > 1) {
            degrees[i % checks]--;
            held--;
        }
    }
    return degrees;
}

} // namespace gr::multiuser
