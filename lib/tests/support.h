// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/multiuser/construction.h>
#include <gnuradio/multiuser/input_error.h>
#include <gnuradio/multiuser/instruction_set.h>
#include <gnuradio/multiuser/ldpc_code.h>

#include "base/random.h"

#include <cppunit/extensions/HelperMacros.h>
#include <fmt/ranges.h>

namespace gr::multiuser {

//! What the tests are registered under; each suite derives its own, for its name.
#define MULTIUSER_SUITE(name)                                                            \
    struct name : CppUnit::TestFixture {                                                 \
    }

inline random_stream test_random(uint64_t seed)
{
    return { { seed }, random_use::payload };
}

inline std::vector<uint8_t> random_bits(random_stream& random, size_t count)
{
    std::vector<uint8_t> bits(count);
    random.fill_bits(bits.data(), count);
    return bits;
}

//! Uniform on [-reach, reach).
inline double random_within(random_stream& random, double reach)
{
    return reach * (static_cast<double>(random.word()) * 0x1p-63 - 1);
}

//! Each entry is one with probability 1 / `sparseness`. Rows may be empty or dependent.
inline parity_check_matrix
random_matrix(random_stream& random, size_t rows, size_t columns, size_t sparseness)
{
    std::vector<index_list> ones(rows);
    for (auto& row : ones)
        for (uint32_t c = 0; c < columns; c++)
            if (random.below(sparseness) == 0)
                row.push_back(c);
    return { columns, ones };
}

inline code_recipe
recipe_of(degree_distribution lambda, double rate, std::optional<size_t> lifting = {})
{
    return { std::move(lambda), {}, rate, 1, construction::quasi_cyclic, lifting };
}

inline code_recipe protograph_recipe(protograph base,
                                     std::optional<lifting_group> group = {})
{
    code_recipe recipe;
    recipe.base = std::move(base);
    recipe.group = group;
    return recipe;
}

//! Runs `check` with each instruction set, and names the one with which it fails.
template <typename Check>
void on_every_instruction_set(const Check& check)
{
    const auto names = instruction_sets();
    for (auto name = names.rbegin(); name != names.rend(); ++name) {
        use_instruction_set(*name);
        try {
            check();
        } catch (CppUnit::Exception& failure) {
            use_instruction_set(names.front());
            CppUnit::Message message = failure.message();
            message.addDetail("with " + *name);
            throw CppUnit::Exception(message, failure.sourceLine());
        }
    }
}

template <typename Action>
void expect_refusal(const std::string& words, const Action& action)
{
    std::string message = "nothing was refused";
    try {
        action();
    } catch (const input_error& error) {
        message = error.what();
    }
    CPPUNIT_ASSERT_MESSAGE(message, message.find(words) != std::string::npos);
}

} // namespace gr::multiuser
