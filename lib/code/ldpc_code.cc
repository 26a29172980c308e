// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/multiuser/ldpc_code.h>

#include "base/errors.h"
#include "code/systematic_encoder.h"

#include <algorithm>
#include <numeric>

namespace gr::multiuser {
namespace {

using encoder_ptr = std::shared_ptr<const systematic_encoder>;

encoder_ptr preferring_first(size_t count, const parity_check_matrix& matrix)
{
    index_list first(count);
    std::iota(first.begin(), first.end(), 0);
    return std::make_shared<systematic_encoder>(matrix, first);
}

encoder_ptr default_encoder(const parity_check_matrix& matrix)
{
    const size_t at_least = matrix.columns() - std::min(matrix.rows(), matrix.columns());
    auto encoder = preferring_first(at_least, matrix);
    const size_t k = encoder->information_columns().size();
    if (k == 0)
        refuse("the matrix has rank {}, as many as its columns, so it leaves no "
               "information bit",
               matrix.columns());
    // Dependent rows make k larger than it seemed.
    return k == at_least ? encoder : preferring_first(k, matrix);
}

encoder_ptr encoder_for(index_list wanted, const parity_check_matrix& matrix)
{
    std::sort(wanted.begin(), wanted.end());
    if (!wanted.empty() && wanted.back() >= matrix.columns())
        refuse("information column {} does not exist: the columns are 0-{}",
               wanted.back(),
               matrix.columns() - 1);
    if (const auto twice = std::adjacent_find(wanted.begin(), wanted.end());
        twice != wanted.end())
        refuse("information column {} is named twice", *twice);

    auto encoder = std::make_shared<systematic_encoder>(matrix, wanted);
    const index_list& found = encoder->information_columns();
    if (found.size() != wanted.size() || found.empty())
        refuse("the code has {} information bits, but {} columns are named for them",
               found.size(),
               wanted.size());
    for (const uint32_t c : wanted)
        if (!std::binary_search(found.begin(), found.end(), c))
            refuse("column {} cannot carry information: the checks fix it once the other "
                   "information columns are set",
                   c);
    return encoder;
}

} // namespace

ldpc_code::ldpc_code(parity_check_matrix matrix,
                     const std::optional<index_list>& information_columns)
    : d_matrix(std::move(matrix)),
      d_encoder(information_columns ? encoder_for(*information_columns, d_matrix)
                                    : default_encoder(d_matrix)),
      d_information_columns(
          information_columns.value_or(d_encoder->information_columns())),
      d_transmitted_columns(d_matrix.transmitted())
{
}

std::vector<uint8_t> ldpc_code::codeword(const uint8_t* information) const
{
    std::vector<uint8_t> word(n());
    uint8_t* bits = word.data();
    for (const uint32_t c : d_information_columns)
        bits[c] = *information++ & 1;
    d_encoder->complete(bits);
    return word;
}

void ldpc_code::encode(const uint8_t* information, uint8_t* transmitted) const
{
    const std::vector<uint8_t> word = codeword(information);
    const uint8_t* bits = word.data();
    for (const uint32_t c : d_transmitted_columns)
        *transmitted++ = bits[c];
}

} // namespace gr::multiuser
