// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/multiuser/parity_check_matrix.h>

#include <memory>
#include <optional>

namespace gr::multiuser {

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

    const parity_check_matrix& matrix() const { return d_matrix; }
    const index_list& information_columns() const { return d_information_columns; }
    const index_list& transmitted_columns() const { return d_transmitted_columns; }

    //! Columns, punctured ones included.
    size_t n() const { return d_matrix.columns(); }
    //! Information bits: n - rank(H).
    size_t k() const { return d_information_columns.size(); }
    //! Bits that are sent.
    size_t length() const { return d_transmitted_columns.size(); }
    double rate() const
    {
        return static_cast<double>(k()) / static_cast<double>(length());
    }

    //! All n() bits of the codeword for k() information bits, of which bit 0 counts.
    std::vector<uint8_t> codeword(const uint8_t* information) const;

    //! The length() bits of that codeword that are sent.
    void encode(const uint8_t* information, uint8_t* transmitted) const;

private:
    parity_check_matrix d_matrix;
    std::shared_ptr<const systematic_encoder> d_encoder;
    index_list d_information_columns;
    index_list d_transmitted_columns;
};

} // namespace gr::multiuser
