// SPDX-License-Identifier: GPL-3.0-or-later

#include "tests/support.h"

namespace gr::multiuser {
namespace {

protograph three_by_five()
{
    return { { 1, 1, 1, 1, 0 }, { 1, 1, 1, 0, 1 }, { 1, 1, 1, 1, 1 } };
}

//! Every copy of a node has the edges that the base matrix gives it.
void expect_lifting_of(const protograph& base, const parity_check_matrix& matrix)
{
    const size_t copies = matrix.columns() / base.front().size();
    CPPUNIT_ASSERT_EQUAL(base.size() * copies, matrix.rows());
    for (size_t r = 0; r < matrix.rows(); r++) {
        std::vector<int> edges(base.front().size());
        for (const uint32_t c : matrix.row(r))
            edges[c / copies]++;
        CPPUNIT_ASSERT(edges == base[r / copies]);
    }
    for (size_t c = 0; c < matrix.columns(); c++) {
        std::vector<int> edges(base.size());
        for (const uint32_t r : matrix.column(c))
            edges[r / copies]++;
        for (size_t r = 0; r < base.size(); r++)
            CPPUNIT_ASSERT_EQUAL(base[r][c / copies], edges[r]);
    }
}

} // namespace

MULTIUSER_SUITE(qa_protograph);

CPPUNIT_TEST_FIXTURE(qa_protograph, liftings_keep_the_base_matrix)
{
    const protograph parallel{ { 0, 0, 1, 0, 2 }, { 1, 1, 0, 1, 3 }, { 1, 2, 0, 2, 1 } };
    for (const protograph& base : { three_by_five(), parallel }) {
        for (const size_t length : { 15, 505, 2560 })
            expect_lifting_of(base, construct_matrix(protograph_recipe(base), length));
        expect_lifting_of(
            base,
            construct_matrix(protograph_recipe(base, lifting_group{ 13, 3, 3 }), 195));
    }
    const auto matrix = construct_matrix(protograph_recipe(parallel), 2560);
    CPPUNIT_ASSERT(matrix.lifting() % 64 == 0 && matrix.girth() >= 8);
}

// No lifting of this base by one circulant for each edge passes girth 12 (Fossorier,
// 2004).
CPPUNIT_TEST_FIXTURE(qa_protograph, groups_pass_the_girth_of_circulants)
{
    const auto girth = [](lifting_group group) {
        return construct_matrix(protograph_recipe(three_by_five(), group),
                                5 * group.order())
            .girth();
    };
    CPPUNIT_ASSERT_EQUAL(size_t{ 12 }, girth({ 29, 7, 7 }));
    CPPUNIT_ASSERT_EQUAL(size_t{ 14 }, girth({ 71, 7, 20 }));
    CPPUNIT_ASSERT_EQUAL(size_t{ 12 }, girth({ 497, 1, 1 }));
}

CPPUNIT_TEST_FIXTURE(qa_protograph, impossible_protographs_are_refused)
{
    const auto building = [](const protograph& base,
                             size_t length,
                             std::optional<lifting_group> group = {}) {
        return [=] { construct_matrix(protograph_recipe(base, group), length); };
    };
    expect_refusal("row 2 of the protograph has 2",
                   building({ { 1, 1, 1 }, { 1, 1 } }, 30));
    expect_refusal("column 3 of the protograph has no", building({ { 1, 1, 0 } }, 30));
    expect_refusal("more columns than rows", building({ { 1, 1 }, { 1, 1 } }, 30));
    expect_refusal("not -1", building({ { 3, -1 } }, 30));
    expect_refusal("multiple of the protograph's 5", building(three_by_five(), 1024));
    expect_refusal("3 parallel edges need", building({ { 3, 3 } }, 4));
    expect_refusal("give the length 1015",
                   building(three_by_five(), 1000, { { 29, 7, 7 } }));
    expect_refusal("s^q = 1 mod p", building(three_by_five(), 725, { { 29, 5, 7 } }));
}

} // namespace gr::multiuser
