// SPDX-License-Identifier: GPL-3.0-or-later

// Implements search_protograph(): an exhaustive search over small base matrices, and hill
// climbing with restarts over larger ones. Each is judged by its EXIT threshold.

#include <gnuradio/multiuser/design.h>

#include "analysis/limits/snr_search.h"
#include "analysis/threshold/exit_iteration.h"
#include "base/errors.h"
#include "base/random.h"

#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

constexpr size_t max_rows = 16;
constexpr size_t max_columns = 32;
constexpr double most_to_try_all = 50000;
constexpr int climbs = 8;
constexpr int patience = 1000;
constexpr double least_improvement_db = 0.002;

//! A base matrix by its columns.
using column = std::vector<int>;
using columns = std::vector<column>;

int degree_of(const column& entries)
{
    return std::accumulate(entries.begin(), entries.end(), 0);
}

//! With the high degrees first, where the information goes.
protograph protograph_of(columns choice)
{
    std::sort(choice.begin(), choice.end(), [](const column& a, const column& b) {
        return std::pair(degree_of(a), a) > std::pair(degree_of(b), b);
    });
    protograph base(choice.front().size());
    for (const column& entries : choice)
        for (size_t r = 0; r < entries.size(); r++)
            base[r].push_back(entries[r]);
    return base;
}

//! Bits of degree 1, and cycles of bits of degree 2, would make light codewords at any
//! length.
bool is_sound(const columns& choice)
{
    std::vector<size_t> tree_of(choice.front().size());
    std::iota(tree_of.begin(), tree_of.end(), 0);
    for (const column& entries : choice) {
        const int degree = degree_of(entries);
        if (degree < 2)
            return false;
        if (degree > 2)
            continue;
        std::vector<size_t> ends;
        for (size_t r = 0; r < entries.size(); r++)
            ends.insert(ends.end(), entries[r], tree_of[r]);
        if (ends[0] == ends[1])
            return false;
        std::replace(tree_of.begin(), tree_of.end(), ends[0], ends[1]);
    }
    const protograph base = protograph_of(choice);
    return std::all_of(
        base.begin(), base.end(), [](const auto& row) { return degree_of(row) >= 3; });
}

class search
{
public:
    search(const link_description& link,
           const protograph_shape& shape,
           const design_progress& progress)
        : d_shape(shape),
          d_messages(link.messages.size()),
          d_progress(progress),
          d_usual_db(usual_snr_db(link))
    {
        for (size_t r = 0; r < link.receivers.size(); r++)
            d_receivers.emplace_back(link, r);
    }

    const columns& best() const { return d_best; }

    //! Tries every multiset of columns that starts with `choice`, in falling order.
    void try_all(columns& choice, column next)
    {
        if (choice.size() == d_shape.columns) {
            threshold_below(choice, d_best_db);
            return;
        }
        do {
            choice.push_back(next);
            if (degree_of(next) >= 2)
                try_all(choice, next);
            choice.pop_back();
        } while (count_down(next) && d_goes_on);
    }

    //! From columns of degree 3, changes a few entries at a time.
    void climb(random_stream& random)
    {
        columns choice(d_shape.columns, column(d_shape.rows));
        for (size_t c = 0; c < choice.size(); c++)
            for (size_t r = c; degree_of(choice[c]) < 3 && r < c + 3; r++)
                choice[c][r % d_shape.rows] =
                    std::min(choice[c][r % d_shape.rows] + 1, d_shape.parallel_edges);
        double snr_db = threshold_below(choice, d_highest_db).value_or(d_highest_db);
        for (int failures = 0; failures < patience && d_goes_on; failures++) {
            columns trial = choice;
            for (uint64_t changes = 1 + random.below(3); changes > 0; changes--) {
                column& changed = trial[random.below(d_shape.columns)];
                int& entry = changed[random.below(d_shape.rows)];
                entry = static_cast<int>(random.below(d_shape.parallel_edges + 1));
            }
            if (const auto found = threshold_below(trial, snr_db)) {
                choice = trial;
                snr_db = *found;
                failures = 0;
            }
        }
    }

private:
    bool count_down(column& digits) const
    {
        for (int& digit : digits) {
            if (digit-- > 0)
                return true;
            digit = d_shape.parallel_edges;
        }
        return false;
    }

    //! The threshold, if it is lower than `rival_db`. Keeps the best matrix of all.
    std::optional<double> threshold_below(const columns& choice, double rival_db)
    {
        if (!is_sound(choice))
            return std::nullopt;
        const std::vector<ensemble> codes(d_messages, ensemble(protograph_of(choice)));
        const auto works = [&](double snr_db) {
            return std::all_of(
                d_receivers.begin(), d_receivers.end(), [&](const exit_model& model) {
                    return exit_iteration({ model, snr_db, codes }).converges();
                });
        };
        std::optional<double> found;
        if (works(rival_db - least_improvement_db))
            found = rival_db == d_highest_db
                        ? least_snr_db(works, d_usual_db, 2, least_improvement_db / 2)
                        : least_snr_db(works,
                                       rival_db - least_improvement_db,
                                       0.02,
                                       least_improvement_db / 2);
        if (found && *found < d_best_db) {
            d_best = choice;
            d_best_db = *found;
        }
        const double rate =
            1 - static_cast<double>(d_shape.rows) / static_cast<double>(d_shape.columns);
        if (d_progress && d_goes_on && !d_best.empty())
            d_goes_on = d_progress(d_best_db, rate * static_cast<double>(d_messages));
        return found;
    }

    protograph_shape d_shape;
    size_t d_messages;
    const design_progress& d_progress;
    double d_usual_db;
    double d_highest_db = d_usual_db + search_reach_db;
    std::vector<exit_model> d_receivers;
    columns d_best;
    double d_best_db = d_highest_db;
    bool d_goes_on = true;
};

} // namespace

void protograph_shape::check() const
{
    if (rows < 1 || rows > max_rows || columns <= rows || columns > max_columns)
        refuse("a search takes 1 to {} rows, and more columns than rows up to {}, not {} "
               "x {}",
               max_rows,
               max_columns,
               rows,
               columns);
    if (parallel_edges < 1 || parallel_edges > max_parallel_edges)
        refuse(
            "parallel edges number 1 to {}, not {}", max_parallel_edges, parallel_edges);
}

protograph search_protograph(const link_description& link,
                             const protograph_shape& shape,
                             uint64_t seed,
                             const design_progress& progress)
{
    shape.check();
    if (link.channel.is_slow())
        refuse("{}: protographs are searched without slow fading; set channel.fading to "
               "none or fast",
               link.name);

    // There are (kinds + columns - 1 choose columns) multisets.
    const double kinds = std::pow(shape.parallel_edges + 1, shape.rows) - 1;
    double multisets = 1;
    for (int c = 1; c <= static_cast<int>(shape.columns); c++)
        multisets *= (kinds + c - 1) / c;

    search found(link, shape, progress);
    if (multisets <= most_to_try_all) {
        columns choice;
        found.try_all(choice, column(shape.rows, shape.parallel_edges));
    } else {
        random_stream random({ seed }, random_use::design);
        for (int i = 0; i < climbs; i++)
            found.climb(random);
    }
    if (found.best().empty())
        refuse("no {} x {} protograph with entries up to {} decodes at any SNR; allow "
               "more rows or parallel edges",
               shape.rows,
               shape.columns,
               shape.parallel_edges);
    return protograph_of(found.best());
}

} // namespace gr::multiuser
