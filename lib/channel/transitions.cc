// SPDX-License-Identifier: GPL-3.0-or-later

// Implements transitions.h. Mutual informations are exact sums over all inputs and
// outputs.

#include "channel/transitions.h"

#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

//! H(Y | the signals outside the set), and then the same with each later signal added.
//! \param outputs p(y | bits), already averaged over the set
void add_entropies(const std::vector<signal_model>& signals,
                   const transition_table& outputs,
                   signal_set set,
                   size_t first_to_add,
                   std::vector<double>& entropies)
{
    const signal_set known = (outputs.size() - 1) & ~set;
    for (signal_set bits = 0; bits < outputs.size(); bits++)
        if ((bits & set) == 0)
            entropies[set] +=
                probability_of(signals, bits, known) * entropy_of_symbol(outputs[bits]);
    for (size_t j = first_to_add; j < signals.size(); j++) {
        const signal_set wider = set | 1U << j;
        transition_table averaged(outputs.size());
        for (signal_set bits = 0; bits < outputs.size(); bits++)
            for (size_t y = 0; (bits & wider) == 0 && y < outputs[0].size(); y++)
                averaged[bits].push_back((1 - signals[j].ones) * outputs[bits][y] +
                                         signals[j].ones * outputs[bits | 1U << j][y]);
        add_entropies(signals, averaged, wider, j + 1, entropies);
    }
}

} // namespace

double entropy_of_symbol(const std::vector<double>& probabilities)
{
    double bits = 0;
    for (const double p : probabilities)
        bits -= p > 0 ? p * std::log2(p) : 0;
    return bits;
}

size_t row_for(const discrete_model& channel,
               const std::vector<signal_model>& signals,
               signal_set bits)
{
    size_t row = 0;
    size_t seen = 0;
    for (size_t j = 0; j < signals.size(); j++) {
        const size_t t = signals[j].transmitter;
        const size_t own = channel.table.size() >> (t + 1);
        const bool bit = (bits >> j & 1) == 1;
        const bool input =
            (seen & own) == 0 ? bit : combined(channel.combine[t], (row & own) != 0, bit);
        row = input ? row | own : row & ~own;
        seen |= own;
    }
    return row;
}

double probability_of(const std::vector<signal_model>& signals,
                      signal_set bits,
                      signal_set among)
{
    double probability = 1;
    for (size_t j = 0; j < signals.size(); j++)
        if ((among >> j & 1) == 1)
            probability *= (bits >> j & 1) == 1 ? signals[j].ones : 1 - signals[j].ones;
    return probability;
}

transition_table with_flips(transition_table table, double flip, flip_kind kind)
{
    const auto others = static_cast<double>(table.front().size() - 1);
    const bool erases = kind == flip_kind::erasure;
    for (auto& row : table) {
        for (double& probability : row)
            probability +=
                flip * ((erases ? 0 : (1 - probability) / others) - probability);
        row.back() += erases ? flip : 0;
    }
    return table;
}

transition_table table_seen(const discrete_model& channel, const observation& frame)
{
    return with_flips(channel.table,
                      scaled_flip(frame.flip.value_or(channel.flip),
                                  -10 * std::log10(frame.noise_variance),
                                  channel.kind),
                      channel.kind);
}

transition_table table_at(const discrete_spec& channel, size_t receiver, double snr_db)
{
    transition_table table = with_flips(
        channel.tables[receiver], channel.flip_at(receiver, snr_db), channel.kind);
    const double told =
        1 - std::pow(10.0, (channel.noiseless_db(receiver) - snr_db) / 40);
    if (told <= 0)
        return table;
    const size_t symbols = table.front().size();
    size_t reaching = 0;
    for (size_t t = 0; t < transmitters_of(table); t++)
        reaching |= channel.reaches(t, receiver) ? table.size() >> (t + 1) : 0;
    for (size_t row = 0; row < table.size(); row++) {
        for (double& probability : table[row])
            probability *= 1 - told;
        table[row].resize(symbols + table.size());
        table[row][symbols + (row & reaching)] = told;
    }
    return table;
}

size_t draw_symbol(const std::vector<double>& probabilities, double uniform)
{
    size_t symbol = 0;
    for (size_t y = 0; y + 1 < probabilities.size(); y++)
        symbol += (uniform -= probabilities[y]) >= 0 ? 1 : 0;
    return symbol;
}

std::vector<double> discrete_information(const discrete_model& channel,
                                         const std::vector<signal_model>& signals)
{
    transition_table outputs(size_t{ 1 } << signals.size());
    for (signal_set bits = 0; bits < outputs.size(); bits++)
        outputs[bits] = channel.table[row_for(channel, signals, bits)];
    std::vector<double> entropies(outputs.size());
    add_entropies(signals, outputs, 0, 0, entropies);
    const double noise = entropies[0];
    for (double& bits : entropies)
        bits -= noise;
    return entropies;
}

} // namespace gr::multiuser
