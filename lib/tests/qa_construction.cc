// SPDX-License-Identifier: GPL-3.0-or-later

#include "tests/support.h"

#include <boost/crc.hpp>

namespace gr::multiuser {
namespace {

degree_distribution irregular()
{
    return { { 2, 0.30 }, { 3, 0.26 }, { 4, 0.04 }, { 10, 0.40 } };
}

//! Of the ones, and of one codeword, which depends on where the information goes.
uint32_t checksum(const parity_check_matrix& matrix)
{
    std::string text;
    for (size_t r = 0; r < matrix.rows(); r++)
        text += fmt::format("{};", fmt::join(matrix.row(r), ","));
    const ldpc_code code(matrix);
    auto random = test_random(1);
    text += fmt::format(
        "{}", fmt::join(code.codeword(random_bits(random, code.k()).data()), ""));
    boost::crc_32_type crc;
    crc.process_bytes(text.data(), text.size());
    return crc.checksum();
}

} // namespace

MULTIUSER_SUITE(qa_construction);

// Stored link files must keep yielding the same codes: these numbers never change.
CPPUNIT_TEST_FIXTURE(qa_construction, recipes_yield_the_pinned_codes)
{
    const code_recipe plain{
        irregular(), { { 6, 0.2 }, { 7, 0.4 }, { 8, 0.4 } }, {}, 7, construction::peg, {}
    };
    code_recipe scattered = plain;
    scattered.method = construction::random;
    const std::vector<uint32_t> found{
        checksum(construct_matrix(recipe_of(irregular(), 0.5), 8192)),
        checksum(construct_matrix(recipe_of(irregular(), 0.13), 2048)),
        checksum(construct_matrix(recipe_of({ { 3, 1 } }, 0.5), 30000)),
        checksum(construct_matrix(recipe_of({ { 4, 1 } }, 0.25), 1015)),
        checksum(construct_matrix(plain, 6000)),
        checksum(construct_matrix(scattered, 3000)),
        checksum(construct_matrix(protograph_recipe({ { 2, 1, 1, 0 }, { 3, 2, 1, 2 } }),
                                  4096)),
        checksum(construct_matrix(
            protograph_recipe({ { 1, 1, 1, 1, 0 }, { 1, 1, 1, 0, 1 }, { 1, 1, 1, 1, 1 } },
                              lifting_group{ 29, 7, 7 }),
            1015)),
    };
    CPPUNIT_ASSERT_EQUAL(std::string("561c6113 aeed9b3c 7be89e45 31370ba8 "
                                     "1c1473e5 94d36125 0db14993 ac301900"),
                         fmt::format("{:08x}", fmt::join(found, " ")));
}

CPPUNIT_TEST_FIXTURE(qa_construction, root_recipes_yield_the_pinned_codes)
{
    code_recipe uneven = regular_root_recipe(2);
    uneven.lambda = irregular();
    uneven.parity_lambda = { { 2, 0.4 }, { 3, 0.6 } };
    const std::vector<uint32_t> found{
        checksum(construct_matrix(regular_root_recipe(2), 2000)),
        checksum(construct_matrix(regular_root_recipe(3), 2016)),
        checksum(construct_matrix(uneven, 1004)),
    };
    CPPUNIT_ASSERT_EQUAL(std::string("40c8e1e4 b2970419 5d2d9eb8"),
                         fmt::format("{:08x}", fmt::join(found, " ")));
}

CPPUNIT_TEST_FIXTURE(qa_construction, the_seed_picks_the_matrix)
{
    code_recipe recipe = recipe_of(irregular(), 0.5);
    const auto first = construct_matrix(recipe, 1024);
    CPPUNIT_ASSERT(construct_matrix(recipe, 1024) == first);
    recipe.seed++;
    CPPUNIT_ASSERT(!(construct_matrix(recipe, 1024) == first));
}

CPPUNIT_TEST_FIXTURE(qa_construction, regular_codes_are_regular_and_have_no_short_cycles)
{
    for (const auto method : { construction::quasi_cyclic, construction::peg }) {
        const auto matrix =
            construct_matrix({ { { 3, 1 } }, { { 6, 1 } }, {}, 1, method, {} }, 4096);
        CPPUNIT_ASSERT_EQUAL(size_t{ method == construction::peg ? 1U : 64U },
                             matrix.lifting());
        CPPUNIT_ASSERT_EQUAL(size_t{ 2048 }, matrix.rows());
        for (size_t r = 0; r < matrix.rows(); r++)
            CPPUNIT_ASSERT_EQUAL(size_t{ 6 }, matrix.row(r).size());
        for (size_t c = 0; c < matrix.columns(); c++)
            CPPUNIT_ASSERT_EQUAL(size_t{ 3 }, matrix.column(c).size());
        CPPUNIT_ASSERT(matrix.girth() >= 8);
    }
}

CPPUNIT_TEST_FIXTURE(qa_construction, edges_follow_the_distributions)
{
    const degree_distribution lambda{
        { 2, 0.22 }, { 3, 0.22 }, { 10, 0.31 }, { 50, 0.25 }
    };
    const degree_distribution rho{ { 7, 0.3 }, { 10, 0.7 } };
    const auto matrix = construct_matrix({ lambda, rho, {}, 1, {}, {} }, 8192);
    const auto edges = static_cast<double>(matrix.edges());
    degree_distribution by_column;
    degree_distribution by_row;
    for (size_t c = 0; c < matrix.columns(); c++)
        by_column[static_cast<int>(matrix.column(c).size())] +=
            static_cast<double>(matrix.column(c).size()) / edges;
    for (size_t r = 0; r < matrix.rows(); r++)
        by_row[static_cast<int>(matrix.row(r).size())] +=
            static_cast<double>(matrix.row(r).size()) / edges;

    for (const auto [degree, fraction] : lambda)
        CPPUNIT_ASSERT_DOUBLES_EQUAL(fraction, by_column[degree], 0.025);
    for (const auto [degree, fraction] : rho)
        CPPUNIT_ASSERT_DOUBLES_EQUAL(fraction, by_row[degree], 0.1);
    CPPUNIT_ASSERT(matrix.girth() >= 6);
}

// In the ensemble, a check of degree 4 has no bit of degree 2 with chance (1 -
// lambda_2)^4.
CPPUNIT_TEST_FIXTURE(qa_construction, degrees_mix_at_the_checks_nearly_as_in_the_ensemble)
{
    const degree_distribution lambda{ { 2, 0.4 }, { 3, 0.2 }, { 10, 0.4 } };
    for (const auto method :
         { construction::quasi_cyclic, construction::peg, construction::random }) {
        const auto matrix =
            construct_matrix({ lambda, { { 4, 1 } }, {}, 1, method, {} }, 16384);
        std::map<size_t, double> shares;
        for (size_t r = 0; r < matrix.rows(); r++)
            shares[std::count_if(
                matrix.row(r).begin(), matrix.row(r).end(), [&](uint32_t c) {
                    return matrix.column(c).size() == 2;
                })] += 1 / static_cast<double>(matrix.rows());
        CPPUNIT_ASSERT_DOUBLES_EQUAL(0.6 * 0.6 * 0.6 * 0.6, shares[0], 0.045);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(4 * 0.4 * 0.4 * 0.4 * 0.6, shares[3], 0.045);
        CPPUNIT_ASSERT(matrix.girth() >= 6);
    }
}

CPPUNIT_TEST_FIXTURE(qa_construction, awkward_rates_and_lengths_give_whole_sizes)
{
    for (const size_t length : { 700, 1009 }) {
        for (const double rate : { 0.03, 0.07, 0.13, 0.29, 1.0 / 3, 0.57, 0.9 }) {
            const auto columns = static_cast<double>(length);
            code_recipe recipe = recipe_of({ { 2, 0.2 }, { 3, 0.8 } }, rate);
            const double lifted =
                1 -
                static_cast<double>(construct_matrix(recipe, length).rows()) / columns;
            CPPUNIT_ASSERT_DOUBLES_EQUAL(
                rate, lifted, std::max(0.5 / columns, std::min(0.002, 0.01 * rate)));
            recipe.method = construction::peg;
            CPPUNIT_ASSERT_EQUAL(length - std::lround(rate * columns),
                                 construct_matrix(recipe, length).rows());
        }
    }
}

CPPUNIT_TEST_FIXTURE(qa_construction, impossible_recipes_are_refused)
{
    const auto building = [](const code_recipe& recipe, size_t length) {
        return [=] { construct_matrix(recipe, length); };
    };
    expect_refusal("add up to 0.9,", building(recipe_of({ { 3, 0.9 } }, 0.5), 100));
    expect_refusal("between 0 and 1", building(recipe_of({ { 3, 1 } }, 1), 100));
    expect_refusal("degree 60 needs", building(recipe_of({ { 60, 1 } }, 0.5), 100));
    expect_refusal("no information bit", building(recipe_of({ { 3, 1 } }, 0.001), 100));
    expect_refusal("does not divide", building(recipe_of({ { 3, 1 } }, 0.5, 7), 100));
    expect_refusal("needs rho or a rate",
                   building({ { { 3, 1 } }, {}, {}, 1, {}, {} }, 100));
    expect_refusal("give rate 0.5, not 0.3",
                   building({ { { 3, 1 } }, { { 6, 1 } }, 0.3, 1, {}, {} }, 100));
}

} // namespace gr::multiuser
