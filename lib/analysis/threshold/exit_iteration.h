// SPDX-License-Identifier: GPL-3.0-or-later

// The fixed-point iteration of EXIT analysis, which tells whether joint decoding
// converges.
//
// Source: ten Brink, "Convergence behavior of iteratively decoded parallel concatenated
// codes", IEEE Trans. Commun., 2001.

#pragma once

#include "analysis/threshold/exit_transfer.h"

#include <optional>
#include <set>

namespace gr::multiuser {

/*!
 * \brief Runs an EXIT model's iterations.
 *
 * Each iteration can be made to fall short by a margin. Codes that converge all the same
 * need few iterations without it.
 */
class exit_iteration
{
public:
    using entropies = exit_transfer::entropies;
    using levels = std::set<double, std::greater<>>;

    explicit exit_iteration(exit_transfer transfer, double margin = 0)
        : d_transfer(std::move(transfer)),
          d_margin(margin)
    {
    }

    //! The margin that leads to about this many layered iterations.
    static double margin_for(int iterations);

    size_t size() const { return d_transfer.size(); }
    const exit_transfer& transfer() const { return d_transfer; }

    //! No knowledge at all.
    entropies start() const { return entropies(d_transfer.first_type(size()), 1); }

    //! The entropy of a signal with one type of edge, after its next iteration.
    double next(size_t signal, const entropies& state) const;

    //! Iterates until nothing moves, leaving out the `held` signal.
    void settle(entropies& state, std::optional<size_t> held = {}) const;

    bool is_decoded(const entropies& state) const;

    //! Whether every required signal is decoded, starting from no knowledge.
    bool converges() const;

    //! Entropies that lie closer together at both ends, where the tunnel is narrowest.
    static levels even_levels(size_t count);

    //! The states with such a signal held at each entropy in turn, and the others
    //! settled.
    std::vector<entropies> sweep(size_t held, const levels& at) const;

private:
    bool is_decoded(size_t signal, const entropies& state) const;

    exit_transfer d_transfer;
    double d_margin;
};

} // namespace gr::multiuser
