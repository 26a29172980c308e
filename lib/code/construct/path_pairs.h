// SPDX-License-Identifier: GPL-3.0-or-later

// The pair-state (product) graph of a trellis, on which the distances of a nonlinear
// trellis code are computed.

#pragma once

#include <gnuradio/multiuser/trellis.h>

#include <algorithm>
#include <array>
#include <utility>

namespace gr::multiuser {

inline int ones_in(uint32_t label)
{
    label -= label >> 1 & 0x5555;
    label = (label & 0x3333) + (label >> 2 & 0x3333);
    label = (label + (label >> 4)) & 0x0f0f;
    return static_cast<int>((label + (label >> 8)) & 0x1f);
}

/*!
 * \brief Two paths through a trellis, as one path through the pairs of its states.
 *
 * A nonlinear code has no all-zero path to measure from, so distances need all pairs.
 */
class path_pairs
{
public:
    explicit path_pairs(const trellis& code) : d_code(code), d_states(code.states()) {}

    size_t size() const { return d_states * d_states; }

    //! The one node that stands for all pairs of equal states, where the paths have
    //! merged.
    static constexpr size_t met = 0;

    //! Calls `visit(next pair, Hamming distance)` for each pair of branches. From `met`,
    //! it takes the branches on which the paths diverge.
    template <typename Visit>
    void for_each_step(size_t pair, const Visit& visit) const
    {
        if (pair != met)
            return step(pair / d_states, pair % d_states, visit);
        for (size_t state = 0; state < d_states; state++)
            step(state, state, visit);
    }

private:
    template <typename Visit>
    void step(size_t a, size_t b, const Visit& visit) const
    {
        for (size_t u = 0; u < d_code.inputs(); u++) {
            for (size_t v = 0; v < (a == b ? u : d_code.inputs()); v++) {
                const auto [low, high] =
                    std::minmax({ d_code.next(a, u), d_code.next(b, v) });
                visit(low == high ? met : low * d_states + high,
                      ones_in(d_code.label(a, u) ^ d_code.label(b, v)));
            }
        }
    }

    const trellis& d_code;
    size_t d_states;
};

} // namespace gr::multiuser
