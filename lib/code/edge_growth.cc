// SPDX-License-Identifier: GPL-3.0-or-later

// Every choice here is part of the meaning of a link file: stored links must keep
// yielding the same matrices. The tests pin them by checksum.

#include "code/edge_growth.h"

#include "base/random.h"

#include <algorithm>
#include <set>
#include <tuple>

namespace gr::multiuser {
namespace {

//! Search steps for each edge of the lifted graph: short codes need the most care, and
//! the floor keeps the work linear in the length.
size_t search_budget(size_t length) { return std::max<size_t>((1 << 24) / length, 640); }

//! The best path from the growing column to a check. Longer is better, then higher ACE.
struct path {
    uint16_t columns = UINT16_MAX; //!< half the cycle that an edge would close
    uint16_t ace = 0;

    bool is_reached() const { return columns != UINT16_MAX; }
    bool closes_4_cycle() const { return columns <= 2; }
    bool operator<(const path& other) const
    {
        return std::tie(columns, ace) < std::tie(other.columns, other.ace);
    }
};

class edge_grower
{
public:
    edge_grower(const index_list& column_degrees,
                const index_list& row_degrees,
                size_t lifting,
                uint64_t seed)
        : d_column_degrees(column_degrees),
          d_row_degrees(row_degrees),
          d_lifting(lifting),
          d_search_steps(search_budget(column_degrees.size() * lifting) * lifting),
          d_random({ seed }, random_use::construction),
          d_base{ column_degrees.size(), lifting, {} },
          d_columns(column_degrees.size()),
          d_paths(row_degrees.size() * lifting),
          d_open_rows(row_degrees.size())
    {
        d_base.rows.resize(row_degrees.size());
        for (uint32_t row = 0; row < row_degrees.size(); row++)
            enqueue(row);
    }

    base_matrix grow()
    {
        for (auto column = static_cast<uint32_t>(d_columns.size()); column-- > 0;) {
            for (size_t edge = 0; edge < d_column_degrees[column]; edge++) {
                search_from(column);
                connect(column, best_check(column));
            }
        }
        return d_base;
    }

private:
    //! A check of the lifted graph: row `offset` of a block row.
    struct check {
        uint32_t row;
        uint32_t offset;
    };
    //! Rows wait emptiest first, and in random order among equals.
    using queued_row = std::tuple<uint64_t, uint64_t, uint32_t>;
    struct choice {
        std::set<queued_row>::const_iterator row;
        uint32_t offset;
    };

    static constexpr uint64_t full = 1 << 20;

    void enqueue(uint32_t row)
    {
        const uint64_t filled = d_base.rows[row].size();
        const uint64_t fill =
            (2 * filled + 1) * full / (2 * uint64_t{ std::max(d_row_degrees[row], 1U) });
        d_queue.emplace(fill, d_random.word(), row);
    }

    uint32_t wrap(uint32_t offset) const
    {
        return offset < d_lifting ? offset : offset - d_lifting;
    }
    path& path_to(check target)
    {
        return d_paths[size_t{ target.row } * d_lifting + target.offset];
    }

    //! Extends `way` through copy `offset` of a base column to all its checks.
    void pass_through(uint32_t column, uint32_t offset, path way)
    {
        const int extrinsic_edges =
            std::max<int>(static_cast<int>(d_column_degrees[column]) - 2, 0);
        way.columns = std::min(way.columns + 1, UINT16_MAX - 1);
        way.ace = std::min(way.ace + extrinsic_edges, UINT16_MAX);
        for (const check first : d_columns[column]) {
            const check next{ first.row, wrap(first.offset + offset) };
            path& known = path_to(next);
            if (!known.is_reached())
                d_reached.push_back(next);
            known = std::min(known, way);
        }
    }

    //! Breadth-first from the column's first copy: always far enough to see 4-cycles.
    void search_from(uint32_t column)
    {
        for (const check old : d_reached)
            path_to(old) = {};
        d_reached.clear();

        pass_through(column, 0, { 0, 0 });
        size_t steps = 0;
        for (size_t i = 0; i < d_reached.size() && d_reached.size() < d_paths.size();
             i++) {
            const check from = d_reached[i];
            const path way = path_to(from);
            if (steps > d_search_steps && way.columns > 1)
                break;
            for (const auto [next, shift] : d_base.rows[from.row]) {
                pass_through(next, wrap(from.offset + shift), way);
                steps += d_columns[next].size();
            }
        }
    }

    //! Paths to checks a and b of one block row also close a cycle, through two copies of
    //! the new circulant, if a + b = 2 offset (mod Z).
    path shortest_cycle(check target)
    {
        path shortest = path_to(target);
        for (uint32_t a = 0; a < d_lifting; a++) {
            const path one = path_to({ target.row, a });
            const path two =
                path_to({ target.row, wrap(wrap(2 * target.offset) + d_lifting - a) });
            if (one.columns + two.columns < shortest.columns)
                shortest = { static_cast<uint16_t>(one.columns + two.columns),
                             static_cast<uint16_t>(
                                 std::min(one.ace + two.ace, UINT16_MAX)) };
        }
        return shortest;
    }

    //! Looks at the emptiest quarter of the rows, and further only to avoid a 4-cycle.
    choice best_check(uint32_t column)
    {
        const auto& taken = d_columns[column];
        const size_t shortlist = d_open_rows / 4 + 1;
        choice best{};
        path farthest{ 0, 0 };
        size_t seen = 0;
        for (auto entry = d_queue.cbegin(); entry != d_queue.cend(); ++entry) {
            const uint32_t row = std::get<2>(*entry);
            if (seen++ >= shortlist && !farthest.closes_4_cycle())
                break;
            if (std::any_of(
                    taken.begin(), taken.end(), [row](check c) { return c.row == row; }))
                continue;
            const auto start = static_cast<uint32_t>(d_random.below(d_lifting));
            for (uint32_t i = 0; i < d_lifting; i++) {
                const check target{ row, wrap(start + i) };
                if (!(farthest < path_to(target)))
                    continue;
                const path cycle = shortest_cycle(target);
                const bool overfills_in_vain = std::get<0>(*entry) > full &&
                                               cycle.closes_4_cycle() &&
                                               farthest.columns > 0;
                if (farthest < cycle && !overfills_in_vain) {
                    farthest = cycle;
                    best = { entry, target.offset };
                }
                if (!farthest.is_reached())
                    return best;
            }
        }
        return best;
    }

    void connect(uint32_t column, choice chosen)
    {
        const uint32_t row = std::get<2>(*chosen.row);
        d_columns[column].push_back({ row, chosen.offset });
        d_base.rows[row].push_back({ column, wrap(d_lifting - chosen.offset) });
        if (d_base.rows[row].size() == d_row_degrees[row])
            d_open_rows--;
        d_queue.erase(chosen.row);
        enqueue(row);
    }

    const index_list& d_column_degrees;
    const index_list& d_row_degrees;
    const uint32_t d_lifting;
    const size_t d_search_steps;
    random_stream d_random;
    base_matrix d_base;
    std::vector<std::vector<check>> d_columns; //!< the checks of each column's first copy
    std::vector<path> d_paths;
    std::vector<check> d_reached;
    std::set<queued_row> d_queue;
    size_t d_open_rows;
};

} // namespace

base_matrix grow_edges(const index_list& column_degrees,
                       const index_list& row_degrees,
                       size_t lifting,
                       uint64_t seed)
{
    return edge_grower(column_degrees, row_degrees, lifting, seed).grow();
}

} // namespace gr::multiuser
