// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "design/exit_model.h"

#include <optional>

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
    using entropies = exit_model::entropies;

    explicit exit_iteration(exit_model::transfer transfer, double margin = 0)
        : d_transfer(std::move(transfer)),
          d_margin(margin)
    {
    }

    //! The margin that leads to about this many layered iterations.
    static double margin_for(int iterations);

    size_t size() const { return d_transfer.size(); }
    const exit_model::transfer& transfer() const { return d_transfer; }

    //! A signal's entropy after its next iteration.
    double next(size_t signal, const entropies& state) const;

    //! Iterates until nothing moves, leaving out the `held` signal.
    void settle(entropies& state, std::optional<size_t> held = {}) const;

    //! Whether every signal is decoded, starting from no knowledge.
    bool converges() const;

    //! The states with one signal held at falling entropies, and the others settled.
    std::vector<entropies> sweep(size_t held, size_t points) const;

private:
    exit_model::transfer d_transfer;
    double d_margin;
};

} // namespace gr::multiuser
