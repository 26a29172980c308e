// SPDX-License-Identifier: GPL-3.0-or-later

// Plans a circulant_sweep, by following each block from buffer to buffer.

#include "decode/ldpc/circulant_sweep.h"

namespace gr::multiuser {
namespace {

//! A longer run would push its first blocks out of the cache before they are wrapped.
constexpr size_t most_vectors_in_run = 16;

size_t columns_of(const circulant_rows& rows)
{
    size_t columns = 0;
    for (const auto& row : rows)
        for (const circulant one : row)
            columns = std::max<size_t>(columns, one.column + 1);
    return columns;
}

class sweep_planner
{
public:
    sweep_planner(const circulant_rows& rows,
                  size_t first,
                  const block_layout& layout,
                  circulant_sweep& sweep)
        : d_layout(layout),
          d_sweep(sweep)
    {
        for (size_t c = 0, columns = columns_of(rows); c < columns; c++) {
            const buffer home{ layout.home(first + c), layout.rotations[first + c] };
            d_blocks.push_back({ home, home, layout.are_guarded[first + c] });
        }
        for (const auto& row : rows)
            for (const circulant one : row)
                d_blocks[one.column].visits_left++;
    }

    size_t columns() const { return d_blocks.size(); }

    void
    add_step(const circulant_rows& rows, const index_list& batch, size_t first_message)
    {
        const check_run run{ static_cast<uint32_t>(rows[batch.front()].size()),
                             static_cast<uint32_t>(batch.size() * d_layout.vectors()),
                             0 };
        d_sweep.steps.push_back(
            { run, batch.front(), first_message, std::vector<moving_edge>(run.edges()) });
        d_sweep.messages += run.edges();
        for (size_t i = 0; i < batch.size(); i++)
            add_row(rows[batch[i]], i * d_layout.vectors());
        d_spares.insert(d_spares.end(), d_vacated.begin(), d_vacated.end());
        d_vacated.clear();
    }

private:
    struct buffer {
        uint32_t start;
        uint32_t rotation;
    };
    struct block_state {
        buffer home;
        buffer now;
        bool is_guarded;
        size_t visits_left = 0;
    };

    uint32_t offset_in(buffer where, size_t position) const
    {
        return where.start + d_layout.index_of(position % d_layout.width, where.rotation);
    }

    uint32_t take_spare()
    {
        if (d_spares.empty())
            return d_layout.home(d_sweep.buffers++);
        const uint32_t start = d_spares.back();
        d_spares.pop_back();
        return start;
    }

    //! A block goes back and forth between its home and a spare, so as to end at home.
    bool may_go_home(const block_state& block, uint32_t rotation) const
    {
        const bool is_free =
            block.now.start != block.home.start || block.now.rotation == rotation;
        return is_free && block.visits_left % 2 == 0 &&
               (block.visits_left > 0 || rotation == block.home.rotation);
    }

    void move(block_state& block, buffer target)
    {
        if (block.now.start != block.home.start)
            d_vacated.push_back(block.now.start);
        block.now = target;
        if (block.visits_left > 0 || target.start == block.home.start)
            return;
        d_sweep.steps.back().homecomings.push_back(
            { { target.start, d_layout.index_of(block.home.rotation, target.rotation) },
              block.home.start });
        d_vacated.push_back(target.start);
    }

    void add_row(const std::vector<circulant>& row, size_t first_vector)
    {
        circulant_sweep::step& step = d_sweep.steps.back();
        std::vector<moving_edge>& edges = step.edges;
        buffer source{};
        for (size_t e = 0; e < row.size(); e++) {
            const auto shares_block = [&](size_t other) {
                return other < row.size() && row[other].column == row[e].column;
            };
            block_state& block = d_blocks[row[e].column];
            block.visits_left--;
            if (block.is_guarded)
                step.run.guarded = std::max<uint32_t>(step.run.guarded, e + 1);
            const auto rotation = static_cast<uint32_t>(row[e].shift * d_layout.slots);
            const bool is_merged = shares_block(e - 1);
            const bool goes_home =
                !is_merged && !shares_block(e + 1) && may_go_home(block, rotation);
            const buffer target{ goes_home ? block.home.start : take_spare(), rotation };
            if (is_merged)
                step.mergers.emplace_back();
            else
                source = block.now;

            for (size_t v = 0; v < d_layout.vectors(); v++) {
                const size_t position = rotation + v * d_layout.lanes;
                const uint32_t place = step.run.place_of(first_vector + v, e);
                edges[place] = { offset_in(source, position),
                                 offset_in(target, position) };
                if (is_merged)
                    step.mergers.back().push_back(
                        { edges[place], offset_in(block.now, position), place });
            }
            step.targets.push_back(target.start);
            move(block, target);
        }
    }

    const block_layout& d_layout;
    circulant_sweep& d_sweep;
    std::vector<block_state> d_blocks;
    index_list d_spares;
    index_list d_vacated; //!< they are free once the present step is over
};

} // namespace

circulant_sweep::circulant_sweep(const circulant_rows& rows,
                                 size_t first,
                                 const block_layout& layout,
                                 const index_list& order)
    : buffers(layout.rotations.size())
{
    sweep_planner planner(rows, first, layout, *this);
    if (order.empty()) {
        const size_t most_rows =
            std::max<size_t>(most_vectors_in_run / layout.vectors(), 1);
        for (const auto& batch : independent_batches(rows, planner.columns(), most_rows))
            planner.add_step(rows, batch, messages);
        return;
    }
    std::vector<size_t> first_messages{ 0 };
    for (const auto& row : rows)
        first_messages.push_back(first_messages.back() + row.size() * layout.vectors());
    for (const uint32_t r : order)
        if (!rows[r].empty())
            planner.add_step(rows, { r }, first_messages[r]);
}

} // namespace gr::multiuser
