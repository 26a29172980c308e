// SPDX-License-Identifier: GPL-3.0-or-later

// The order of the layers for codes whose parity bits form a staircase (an accumulator),
// such as those of DVB-S2. It saves work in two ways:
//
// - A pass carries information far along the staircase in its own direction, but only by
//   one row in the other. So every second pass takes stretches of rows backwards.
//   Reversing all rows at once gains less, since it updates the outer ones twice running.
// - A frame's last errors touch few rows, so a row whose checks all hold may be skipped.

#pragma once

#include "decode/ldpc/circulant_blocks.h"

#include <numeric>

namespace gr::multiuser {

template <typename T>
class staircase_schedule
{
public:
    //! \param is_plain whether every pass just takes all rows in the matrix's order.
    //!        Otherwise the order depends on a frame's age and state, so the blocks must
    //!        hold one frame at a time.
    staircase_schedule(const circulant_rows& rows,
                       circulant_blocks<T>& blocks,
                       bool is_plain)
        : d_last_updates(rows.size())
    {
        if (!is_plain)
            d_sweeps.push_back(blocks.plan(rows, 0, reversed_in_stretches(rows.size())));
        d_sweeps.push_back(
            blocks.plan(rows, 0, is_plain ? index_list() : in_turn(rows.size())));
    }

    //! In vectors.
    size_t messages() const { return d_sweeps[0].messages; }

    //! Makes one pass over the rows.
    void update(circulant_blocks<T>& blocks, T* messages, update_context<T>& context)
    {
        if (d_sweeps.size() == 1)
            return blocks.update(d_sweeps[0], messages, context);
        d_pass = context.keeps_all ? d_pass + 1 : 0;
        d_has_skipped = d_has_skipped && d_pass > 0;
        // Soft outputs must go on improving after the checks hold.
        const bool is_precise = context.rule == update_rule::precise;
        for (const circulant_sweep::step& step : d_sweeps[d_pass % 2].steps) {
            if (!is_precise && may_skip(step.first_row) &&
                blocks.skip_if_satisfied(step)) {
                d_has_skipped = true;
            } else {
                blocks.update(step, messages, context);
                d_last_updates[step.first_row] = d_pass;
            }
        }
    }

private:
    //! On DVB-S2's codes, any number from 3 to 6 does about as well.
    static constexpr size_t stretches = 4;
    //! Wrong bits can satisfy a check, so no row is skipped more often in succession.
    static constexpr size_t most_skips = 5;
    //! Skipping takes more passes, which a frame near the limit on iterations cannot
    //! afford.
    static constexpr size_t last_skipping_pass = 15;
    //! Until a row has held, only one in so many is tested.
    static constexpr size_t probe_spacing = 8;

    bool may_skip(size_t row) const
    {
        return d_pass > 0 && d_pass <= last_skipping_pass &&
               d_pass - d_last_updates[row] <= most_skips &&
               (d_has_skipped || row % probe_spacing == 0);
    }

    static index_list in_turn(size_t rows)
    {
        index_list order(rows);
        std::iota(order.begin(), order.end(), 0);
        return order;
    }

    static index_list reversed_in_stretches(size_t rows)
    {
        index_list order = in_turn(rows);
        for (size_t s = 0; s < stretches; s++)
            std::reverse(order.data() + s * rows / stretches,
                         order.data() + (s + 1) * rows / stretches);
        return order;
    }

    std::vector<circulant_sweep> d_sweeps; //!< two that alternate, or one if it is plain
    size_t d_pass = 0;                     //!< of the present frame, from 0
    bool d_has_skipped = false;            //!< in the present frame
    std::vector<size_t> d_last_updates; //!< the pass in which each row was last updated
};

} // namespace gr::multiuser
