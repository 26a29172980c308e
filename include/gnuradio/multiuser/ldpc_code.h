// SPDX-License-Identifier: GPL-3.0-or-later

// An LDPC code: its parity-check matrix, its information columns and its encoder.

#pragma once

#include <gnuradio/multiuser/construction.h>

#include <future>
#include <memory>
#include <optional>

namespace gr::multiuser {

class coupled_code;
class systematic_encoder;

/*!
 * \brief A matrix with its systematic encoder. Immutable, so threads can share it.
 *
 * Bits are held one to a byte throughout the library.
 */
class MULTIUSER_API ldpc_code
{
public:
    using sptr = std::shared_ptr<const ldpc_code>;

    /*!
     * \param information_columns where each information bit goes. By default they take
     *        the first k columns if those can hold them, and otherwise most of those and
     *        a few later ones.
     */
    explicit ldpc_code(parity_check_matrix matrix,
                       const std::optional<index_list>& information_columns = {});

    //! A member of an ensemble. A coupled code lists its matrix and its columns only when
    //! they are asked for, which neither its encoder nor a window does.
    ldpc_code(const code_recipe& recipe, size_t length);

    const parity_check_matrix& matrix() const { return d_lists.get().matrix; }
    const index_list& information_columns() const { return d_lists.get().information; }
    const index_list& transmitted_columns() const { return d_lists.get().transmitted; }

    //! Null unless it was built from components.
    const coupled_code* coupling() const { return d_coupling.get(); }
    //! 1 for a block code.
    size_t positions() const;

    //! Columns, punctured ones included.
    size_t n() const { return d_n; }
    //! Information bits: n - rank(H).
    size_t k() const { return d_k; }
    //! Bits that are sent.
    size_t length() const { return d_length; }
    double rate() const
    {
        return static_cast<double>(k()) / static_cast<double>(length());
    }

    //! All n() bits of the codeword for k() information bits, of which bit 0 counts.
    std::vector<uint8_t> codeword(const uint8_t* information) const;

    //! The length() bits of that codeword that are sent.
    void encode(const uint8_t* information, uint8_t* transmitted) const;

private:
    struct lists {
        parity_check_matrix matrix;
        index_list information;
        index_list transmitted;
    };

    std::shared_ptr<const systematic_encoder> d_encoder;
    std::shared_ptr<const coupled_code> d_coupling; //!< in its place
    std::shared_future<lists> d_lists;
    size_t d_n = 0;
    size_t d_k = 0;
    size_t d_length = 0;
};

} // namespace gr::multiuser
