// SPDX-License-Identifier: GPL-3.0-or-later

// An LDPC code: its parity-check matrix, its information columns, its encoder, and which
// bits of a codeword are sent.

#pragma once

#include <gnuradio/multiuser/construction.h>

#include <future>
#include <memory>
#include <optional>

namespace gr::multiuser {

struct base_matrix;
class coupled_code;
class index_runs;
class systematic_encoder;
struct quasi_cyclic_form;

/*!
 * \brief A parity-check matrix with its systematic encoder. It is immutable, so threads
 * can share it.
 *
 * Bits are unpacked, one per byte, throughout the library.
 */
class MULTIUSER_API ldpc_code
{
public:
    using sptr = std::shared_ptr<const ldpc_code>;

    /*!
     * \param matrix the parity-check matrix, which may have dependent rows
     * \param information_columns the column of each information bit. By default these are
     *        the first k columns if those form an information set, and otherwise most of
     *        those and a few later ones.
     */
    explicit ldpc_code(parity_check_matrix matrix,
                       const std::optional<index_list>& information_columns = {});

    //! Constructs a code with `length` columns from a recipe. A coupled code builds its
    //! full matrix and its lists of columns only when they are asked for. Neither its
    //! encoder nor the windowed decoder needs them.
    ldpc_code(const code_recipe& recipe, size_t length);

    //! For the library's own codes of full rank, whose first blocks of columns carry the
    //! information and whose very first are punctured. It takes no time, because the full
    //! matrix is built only if it is asked for.
    ldpc_code(const base_matrix& base, size_t punctured_blocks);

    //! The code that the rows of G span. If G holds an identity matrix, information u is
    //! encoded as u G. The parity-check matrix is as dense as G's other columns are.
    static ldpc_code from_generator(const parity_check_matrix& generator);

    const parity_check_matrix& matrix() const { return d_lists.get().matrix.get(); }
    const index_list& information_columns() const { return d_lists.get().information; }
    const index_list& transmitted_columns() const { return d_lists.get().transmitted; }

    //! The information columns that are always 0. They are not among
    //! information_columns().
    const index_list& shortened_columns() const { return d_shortened; }

    //! The same code with these columns fixed to 0 and not sent, so k() falls by their
    //! number.
    ldpc_code shortened(const index_list& columns) const;

    //! The same code, sending these columns in this order (rate matching). A column may
    //! come several times, and those that never do are punctured.
    ldpc_code sending(index_list columns) const;

    //! Whether nothing is shortened, and the columns are sent in their order, none twice.
    bool is_plain() const { return d_is_plain; }

    //! A plain code that sends the same bits, for tools that know only a matrix and its
    //! puncturing. A repeated bit becomes a further column with a check of degree 2.
    ldpc_code as_plain() const;

    //! The same code, sending every column that is not shortened. For HARQ, it decodes
    //! the sum that add_llrs() makes of the transmissions.
    ldpc_code mother() const;

    //! Adds length() LLRs to the mother().length() LLRs in `sums`.
    void add_llrs(const float* llrs, float* sums) const;

    //! The matrix's circulants, for the decoders. They are found on the first call.
    const quasi_cyclic_form& quasi_cyclic() const { return *d_quasi_cyclic.get(); }

    //! The structure of a spatially coupled code. It is null unless the code was built
    //! from a recipe with components.
    const coupled_code* coupling() const { return d_coupling.get(); }
    //! What a coupled code was built from.
    const code_recipe* coupled_recipe() const { return d_coupled_recipe.get(); }
    //! The number of positions of a coupled code, or 1 for a block code.
    size_t positions() const;

    //! The number of columns, punctured ones included.
    size_t n() const { return d_n; }
    //! The number of information bits, n - rank(H), less the shortened ones.
    size_t k() const { return d_k; }
    //! The number of transmitted bits. In a plain code, that is n() minus the punctured
    //! columns.
    size_t length() const { return d_length; }
    double rate() const
    {
        return static_cast<double>(k()) / static_cast<double>(length());
    }

    //! Encodes k() information bits, and returns all n() bits of the codeword. Only the
    //! lowest bit of each input byte is used.
    std::vector<uint8_t> codeword(const uint8_t* information) const;

    //! Encodes k() information bits, and writes the length() bits that are transmitted.
    void encode(const uint8_t* information, uint8_t* transmitted) const;

private:
    struct lists {
        std::shared_future<parity_check_matrix> matrix;
        index_list information;
        index_list transmitted;
    };

    void
    set_lists(parity_check_matrix matrix, index_list information, index_list transmitted);
    void set_lists(lists all);
    void defer_quasi_cyclic_form();

    std::shared_ptr<const systematic_encoder> d_encoder;
    std::shared_ptr<const coupled_code> d_coupling; //!< set instead of d_encoder
    std::shared_ptr<const code_recipe> d_coupled_recipe;
    std::shared_future<lists> d_lists;
    std::shared_future<std::shared_ptr<const quasi_cyclic_form>> d_quasi_cyclic;
    std::shared_ptr<const index_runs> d_information_runs; //!< with d_encoder
    std::shared_ptr<const index_runs> d_transmitted_runs;
    index_list d_shortened; //!< in rising order
    bool d_is_plain = true;
    size_t d_n = 0;
    size_t d_k = 0;
    size_t d_length = 0;
};

} // namespace gr::multiuser
