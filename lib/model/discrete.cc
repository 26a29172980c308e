// SPDX-License-Identifier: GPL-3.0-or-later

// Implements discrete.h: checking and reading transition tables, and the example channels
// of Dabirnia, Tanc, Sharifi and Duman, "Code design for discrete memoryless interference
// channels", IEEE Trans. Commun., 2018, section V.

#include <gnuradio/multiuser/discrete.h>
#include <gnuradio/multiuser/files.h>

#include "base/errors.h"
#include "base/text.h"
#include "base/text_table.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

constexpr double sum_tolerance = 0.002;
constexpr size_t max_table_bytes = size_t{ 8 } << 20;

} // namespace

void normalise_row(std::vector<double>& probabilities)
{
    if (probabilities.size() < 2 || probabilities.size() > max_output_symbols)
        refuse("a row has a probability for each of 2 to {} output symbols, not {}",
               max_output_symbols,
               probabilities.size());
    for (const double probability : probabilities)
        if (!(probability >= 0 && probability <= 1))
            refuse("a probability lies from 0 to 1, not {}", probability);
    const double sum = std::accumulate(probabilities.begin(), probabilities.end(), 0.0);
    if (std::abs(sum - 1) > sum_tolerance)
        refuse("the row sums to {:.6g}, not to 1; a row is one input, without a label, "
               "and a column one output",
               sum);
    if (std::abs(sum - 1) > 1e-12)
        for (double& probability : probabilities)
            probability /= sum;
}

void normalise_table(transition_table& table)
{
    const size_t rows = table.size();
    if (rows < 2 || (rows & (rows - 1)) != 0 || rows > 1U << max_discrete_transmitters)
        refuse("a table has a row for each input of 1 to {} transmitters: 2, 4, 8, ..., "
               "not {}",
               max_discrete_transmitters,
               rows);
    for (size_t r = 0; r < rows; r++) {
        at_place(fmt::format("row {}", r + 1), [&] {
            if (table[r].size() != table[0].size())
                refuse("it has {} outputs, but the first has {}",
                       table[r].size(),
                       table[0].size());
            normalise_row(table[r]);
        });
    }
}

transition_table read_table(const std::filesystem::path& path)
{
    const std::string text = with_plain_signs(read_text_file(path, max_table_bytes));
    transition_table table;
    at_place(path.string(), [&] {
        text_table rows(text, max_output_symbols);
        rows.check_title();
        if (rows.peek().cells.size() > 2 && counts_up(rows.peek().cells))
            rows.take();
        for (const size_t indent = rows.peek().indent; !rows.at_end();) {
            const table_row& row = rows.take();
            at_line(row.line, [&] {
                if (table.size() == 1U << max_discrete_transmitters)
                    refuse("a table has {} rows at most", table.size());
                check_filled(row, indent);
                std::vector<double>& values = table.emplace_back(row.cells.size());
                std::transform(
                    row.cells.begin(), row.cells.end(), values.begin(), number_in);
                normalise_row(values);
            });
        }
        normalise_table(table);
    });
    return table;
}

size_t transmitters_of(const transition_table& table) { return std::ilogb(table.size()); }

void check_flip(double flip, flip_kind kind)
{
    if (!(flip >= 0 && flip <= most_flips(kind)))
        refuse("a flip probability lies from 0 to {}, not {}", most_flips(kind), flip);
}

double scaled_flip(double flip, double snr_db, flip_kind kind)
{
    const double most = most_flips(kind);
    return snr_db == 0
               ? flip
               : std::max(most - (most - flip) * std::pow(10.0, snr_db / 20), 0.0);
}

discrete_spec discrete_spec::example(const std::string& name)
{
    const std::vector<double> zero{ 1, 0 };
    const std::vector<double> one{ 0, 1 };
    const transition_table second{ zero, one, zero, one };
    if (name == "bsc")
        return { { { zero, one } }, { 0 } };
    if (name == "bec")
        return { { { { 1, 0, 0 }, { 0, 1, 0 } } }, { 0 }, flip_kind::erasure };
    if (name == "or")
        return { { { zero, one, one, one }, second }, { 0.21, 0.25 } };
    // The first receiver gets x1 AND what the second gets.
    if (name == "and")
        return { { { zero, zero, { 0.75, 0.25 }, { 0.25, 0.75 } }, second },
                 { 0.15, 0.25 } };
    if (name == "two-sided")
        return { { { { 0.65, 0.35 }, { 0.6, 0.4 }, { 0.45, 0.55 }, { 0.2, 0.8 } },
                   { { 0.65, 0.35 }, { 0.4, 0.6 }, { 0.8, 0.2 }, { 0.3, 0.7 } } },
                 { 0, 0 } };
    refuse("there is no discrete channel {}; give a table for each receiver, or one of "
           "\"bsc\", \"bec\", \"{}\"",
           in_quotes(name),
           fmt::join(example_names(), "\", \""));
}

void discrete_spec::check()
{
    if (tables.empty() || flips.size() != tables.size())
        refuse(
            "each receiver needs a table and a flip probability, but there are {} and {}",
            tables.size(),
            flips.size());
    for (size_t r = 0; r < tables.size(); r++) {
        at_place(fmt::format("receiver {}", r + 1), [&] {
            normalise_table(tables[r]);
            check_flip(flips[r], kind);
            if (tables[r].size() != tables[0].size())
                refuse("its table has {} rows, but the first has {}",
                       tables[r].size(),
                       tables[0].size());
        });
    }
}

double discrete_spec::noiseless_db(size_t receiver) const
{
    return -20 * std::log10(1 - flips[receiver] / most_flips(kind));
}

double discrete_spec::flip_at(size_t receiver, double snr_db) const
{
    return scaled_flip(flips.at(receiver), snr_db, kind);
}

bool discrete_spec::reaches(size_t transmitter, size_t receiver) const
{
    const transition_table& table = tables[receiver];
    const size_t own = table.size() >> (transmitter + 1);
    for (size_t row = 0; row < table.size(); row++)
        if (table[row] != table[row ^ own])
            return true;
    return false;
}

} // namespace gr::multiuser
