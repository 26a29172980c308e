// SPDX-License-Identifier: GPL-3.0-or-later

// Implements ldpc_code: the choice of the information columns, and encoding.
// rate_matching.cc has the ways of sending a codeword.

#include <gnuradio/multiuser/ldpc_code.h>

#include "base/errors.h"
#include "base/index_runs.h"
#include "code/matrix/coupled_code.h"
#include "code/matrix/quasi_cyclic_form.h"

#include <algorithm>

namespace gr::multiuser {
namespace {

using encoder_ptr = std::shared_ptr<const systematic_encoder>;

template <typename Value>
std::shared_future<Value> at_once(Value value)
{
    std::promise<Value> ready;
    ready.set_value(std::move(value));
    return ready.get_future();
}

encoder_ptr preferring_first(size_t count, const parity_check_matrix& matrix)
{
    return std::make_shared<systematic_encoder>(matrix, indices_from(0, count));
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
    : d_encoder(information_columns ? encoder_for(*information_columns, matrix)
                                    : default_encoder(matrix))
{
    index_list transmitted = matrix.transmitted();
    set_lists(std::move(matrix),
              information_columns.value_or(d_encoder->information_columns()),
              std::move(transmitted));
}

ldpc_code::ldpc_code(const base_matrix& base, size_t punctured_blocks)
    : d_encoder(std::make_shared<systematic_encoder>(base)),
      d_n(base.columns * base.lifting)
{
    const size_t punctured = punctured_blocks * base.lifting;
    const auto lifted = [base, punctured] {
        parity_check_matrix matrix = lift(base);
        matrix.set_punctured(indices_from(0, punctured));
        return matrix;
    };
    set_lists({ std::async(std::launch::deferred, lifted),
                d_encoder->information_columns(),
                indices_from(punctured, d_n) });
    d_quasi_cyclic = at_once(std::make_shared<const quasi_cyclic_form>(
        quasi_cyclic_form{ base, indices_from(0, d_n) }));
}

void ldpc_code::set_lists(parity_check_matrix matrix,
                          index_list information,
                          index_list transmitted)
{
    d_n = matrix.columns();
    set_lists(
        { at_once(std::move(matrix)), std::move(information), std::move(transmitted) });
}

void ldpc_code::set_lists(lists all)
{
    d_k = all.information.size();
    d_length = all.transmitted.size();
    d_is_plain = d_shortened.empty() &&
                 std::adjacent_find(all.transmitted.begin(),
                                    all.transmitted.end(),
                                    std::greater_equal()) == all.transmitted.end();
    d_information_runs = std::make_shared<index_runs>(all.information);
    d_transmitted_runs = std::make_shared<index_runs>(all.transmitted);
    d_lists = at_once(std::move(all));
    defer_quasi_cyclic_form();
}

void ldpc_code::defer_quasi_cyclic_form()
{
    d_quasi_cyclic = std::async(std::launch::deferred, [all = d_lists] {
        return std::make_shared<const quasi_cyclic_form>(
            quasi_cyclic_form_of(all.get().matrix.get()));
    });
}

ldpc_code::ldpc_code(const code_recipe& recipe, size_t length)
{
    if (recipe.components.empty()) {
        *this = ldpc_code(construct_matrix(recipe, length),
                          information_columns_of(recipe, length));
        return;
    }
    d_coupling = std::make_shared<coupled_code>(recipe, length);
    d_coupled_recipe = std::make_shared<code_recipe>(recipe);
    d_n = d_length = length;
    d_k = d_coupling->k();
    d_lists = std::async(std::launch::deferred, [code = d_coupling, length] {
        if (length > max_code_length)
            refuse("a matrix has {} columns at most, but this coupled code has {}",
                   max_code_length,
                   length);
        lists all{ at_once(code->matrix()), {}, {} };
        all.transmitted = all.matrix.get().transmitted();
        for (size_t p = 0; p < code->positions(); p++)
            for (const uint32_t column : code->information_of(p))
                all.information.push_back(p * code->position_bits() + column);
        return all;
    });
    defer_quasi_cyclic_form();
}

size_t ldpc_code::positions() const { return d_coupling ? d_coupling->positions() : 1; }

std::vector<uint8_t> ldpc_code::codeword(const uint8_t* information) const
{
    std::vector<uint8_t> word(n());
    uint8_t* bits = word.data();
    if (d_coupling) {
        d_coupling->encode(information, bits);
        return word;
    }
    d_information_runs->scatter(information, bits);
    std::for_each_n(bits, d_information_runs->end(), [](uint8_t& bit) { bit &= 1; });
    d_encoder->complete(bits);
    return word;
}

void ldpc_code::encode(const uint8_t* information, uint8_t* transmitted) const
{
    if (d_coupling)
        d_coupling->encode(information, transmitted);
    else
        d_transmitted_runs->gather(codeword(information).data(), transmitted);
}

} // namespace gr::multiuser
