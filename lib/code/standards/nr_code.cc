// SPDX-License-Identifier: GPL-3.0-or-later

// 5G's LDPC codes, from the user's table of a base graph. Fillers are shortened columns,
// and rate matching is the order in which columns are sent.
//
// Source: 3GPP TS 38.212, sections 5.2.2 (lifting size), 5.3.2 (code) and 5.4.2 (rate
// matching and bit interleaving).

#include <gnuradio/multiuser/matrix_file.h>
#include <gnuradio/multiuser/standard_codes.h>

#include "base/errors.h"
#include "code/matrix/base_matrix.h"
#include "code/matrix/nr_liftings.h"

#include <numeric>

namespace gr::multiuser {
namespace {

constexpr size_t never_sent = 2; // the first block columns

//! The user's table, which is a table of shifts or a matrix of some lifting size.
class nr_table
{
public:
    explicit nr_table(std::filesystem::path path) : d_path(std::move(path))
    {
        try {
            d_matrix = read_matrix(d_path, {}, {}, { {}, {}, false });
        } catch (const input_error& error) {
            if (std::string_view(error.what()).find("--lifting") ==
                std::string_view::npos)
                throw;
        }
        const base_matrix base =
            base_matrix_of(d_matrix ? *d_matrix : lifted_by_set(probe, 0));
        for (const nr_graph_size graph : nr_graph_sizes)
            if (base.columns == graph.information_columns + base.rows.size() &&
                base.columns <= graph.columns && base.rows.size() >= core_rows)
                d_size = graph;
        if (d_size.columns == 0)
            refuse(
                "{}: has {} x {} blocks, but 5G's base graphs have 46 x 68 and 42 x 52",
                d_path.string(),
                base.rows.size(),
                base.columns);
    }

    const nr_graph_size& size() const { return d_size; }

    parity_check_matrix lifted(size_t lifting, std::optional<size_t> declared_set) const
    {
        const size_t set = nr_set_of(lifting).value_or(0);
        if (declared_set.value_or(set) != set)
            refuse("the lifting size {} needs the shifts of set {}, not {}",
                   lifting,
                   set,
                   declared_set.value_or(set));
        if (d_matrix)
            return relifted(base_matrix_of(*d_matrix), lifting);
        const parity_check_matrix first_set = lifted_by_set(probe, 0);
        if (!(first_set == lifted_by_set(probe, 1)))
            return lifted_by_set(lifting, set);

        // A lone set of shifts is taken to be for the least lifting size above them all.
        base_matrix base = base_matrix_of(first_set);
        base.lifting = 1;
        for (const auto& row : base.rows)
            for (const circulant block : row)
                base.lifting = std::max<size_t>(base.lifting, block.shift + 1);
        while (base.lifting < probe && (!nr_set_of(base.lifting) ||
                                        (declared_set && nr_set_of(base.lifting) != set)))
            base.lifting++;
        // The shifts of base graph 2 lie below 256 in every set, so they serve larger
        // sizes.
        if (d_size.columns == nr_graph_sizes[1].columns && 2 * base.lifting > 256 &&
            nr_set_of(2 * base.lifting))
            base.lifting *= 2;
        return relifted(base, lifting);
    }

private:
    static constexpr size_t probe = nr_max_lifting + 1; //!< leaves all shifts as they are
    static constexpr size_t core_rows = 4;

    parity_check_matrix lifted_by_set(size_t lifting, size_t set) const
    {
        return read_matrix(d_path, {}, {}, { lifting, set, false, table_layout::shifts });
    }

    parity_check_matrix relifted(base_matrix base, size_t lifting) const
    {
        if (base.lifting % lifting != 0 || nr_set_of(base.lifting) != nr_set_of(lifting))
            refuse(
                "{}: has the shifts for the lifting size {}, from which those for {} do "
                "not follow; name a table with all eight sets",
                d_path.string(),
                base.lifting,
                lifting);
        base.lifting = lifting; // lift() takes the shifts modulo this
        return lift(base);
    }

    std::filesystem::path d_path;
    std::optional<parity_check_matrix> d_matrix;
    nr_graph_size d_size{};
};

bool is_graph_1(const nr_graph_size& graph)
{
    return graph.columns == nr_graph_sizes[0].columns;
}

//! The smallest Z with Kb Z >= K'.
size_t nr_lifting_for(const nr_graph_size& graph, const nr_settings& settings)
{
    const size_t k = settings.k;
    const size_t largest = settings.lifting.value_or(nr_max_lifting);
    if (!nr_set_of(largest))
        refuse("{} is none of 5G's lifting sizes", largest);
    if (k < 1 || k > graph.information_columns * largest)
        refuse("a code block of base graph {} has 1 to {} information bits{}, not {}",
               is_graph_1(graph) ? 1 : 2,
               graph.information_columns * largest,
               settings.lifting ? " at this lifting size" : "",
               k);
    const size_t used = is_graph_1(graph) ? 22
                        : k > 640         ? 10
                        : k > 560         ? 9
                        : k > 192         ? 8
                                          : 6;
    size_t lifting = (k + used - 1) / used;
    while (!nr_set_of(lifting))
        lifting++;
    return settings.lifting.value_or(lifting);
}

//! The columns that are read from the circular buffer, skipping the fillers.
index_list
selected_columns(const nr_graph_size& graph, size_t lifting, const nr_settings& settings)
{
    constexpr std::array<std::array<size_t, 4>, 2> starts{ { { 0, 17, 33, 56 },
                                                             { 0, 13, 25, 43 } } };
    const size_t whole = (graph.columns - never_sent) * lifting;
    const size_t asked = settings.buffer.value_or(0);
    const size_t buffer = asked == 0 ? whole : std::min(asked, whole);
    const size_t first_parity = graph.information_columns * lifting;
    if (never_sent * lifting + buffer <= first_parity)
        refuse("a buffer of {} bits holds no parity bit; it needs more than {}",
               buffer,
               first_parity - never_sent * lifting);

    index_list columns;
    for (size_t i =
             starts[is_graph_1(graph) ? 0 : 1][settings.rv] * buffer / whole * lifting;
         columns.size() < settings.length;
         i++) {
        const size_t column = never_sent * lifting + i % buffer;
        if (column < settings.k || column >= first_parity)
            columns.push_back(column);
    }
    return columns;
}

//! Writes Qm rows, and reads them by columns.
index_list bit_interleaved(const index_list& columns, size_t bits_per_symbol)
{
    const size_t symbols = columns.size() / bits_per_symbol;
    index_list order(columns.size());
    for (size_t i = 0; i < order.size(); i++)
        order[i] = columns[i % bits_per_symbol * symbols + i / bits_per_symbol];
    return order;
}

} // namespace

ldpc_code make_nr_code(const std::filesystem::path& table, const nr_settings& settings)
{
    if (settings.rv > 3)
        refuse("a redundancy version is 0, 1, 2 or 3, not {}", settings.rv);
    if (settings.length < 1 || settings.length > max_code_length)
        refuse("a code sends 1 to {} bits, not {}", max_code_length, settings.length);
    if (settings.bits_per_symbol < 1 || settings.length % settings.bits_per_symbol != 0)
        refuse("{} bits make no whole number of symbols of {} bits",
               settings.length,
               settings.bits_per_symbol);

    const nr_table graph(table);
    const size_t lifting = nr_lifting_for(graph.size(), settings);
    parity_check_matrix matrix = graph.lifted(lifting, settings.set);
    const index_list sent = selected_columns(graph.size(), lifting, settings);
    if (*std::max_element(sent.begin(), sent.end()) >= matrix.columns())
        refuse("{}: has only the first {} rows of the base graph, which are too few for "
               "these settings",
               table.string(),
               matrix.rows() / lifting);

    index_list information(graph.size().information_columns * lifting);
    std::iota(information.begin(), information.end(), 0);
    const index_list fillers(information.begin() + static_cast<ptrdiff_t>(settings.k),
                             information.end());
    return at_place(table.string(),
                    [&] { return ldpc_code(std::move(matrix), information); })
        .shortened(fillers)
        .sending(bit_interleaved(sent, settings.bits_per_symbol));
}

} // namespace gr::multiuser
