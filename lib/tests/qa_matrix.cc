// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/matrix/base_matrix.h"
#include "tests/support.h"

#include <deque>

namespace gr::multiuser {
namespace {

//! The columns on the shortest way from `start` to each column without one row, or 0.
std::vector<size_t>
distances(const parity_check_matrix& matrix, uint32_t start, size_t avoided_row)
{
    std::vector<size_t> distance(matrix.columns());
    distance[start] = 1;
    for (std::deque<uint32_t> queue{ start }; !queue.empty(); queue.pop_front())
        for (const uint32_t r : matrix.column(queue.front()))
            for (const uint32_t c : matrix.row(r))
                if (r != avoided_row && distance[c] == 0) {
                    distance[c] = distance[queue.front()] + 1;
                    queue.push_back(c);
                }
    return distance;
}

size_t brute_force_girth(const parity_check_matrix& matrix)
{
    size_t girth = 0;
    for (size_t row = 0; row < matrix.rows(); row++) {
        for (const uint32_t start : matrix.row(row)) {
            const auto distance = distances(matrix, start, row);
            for (const uint32_t end : matrix.row(row))
                if (distance[end] > 1 && (girth == 0 || 2 * distance[end] < girth))
                    girth = 2 * distance[end];
        }
    }
    return girth;
}

base_matrix random_base(random_stream& random, uint32_t lifting)
{
    base_matrix base{ 5, lifting, std::vector<std::vector<circulant>>(3) };
    for (auto& row : base.rows)
        for (uint32_t column = 0; column < base.columns; column++)
            if (random.below(4) != 0)
                row.push_back({ column, static_cast<uint32_t>(random.below(lifting)) });
    return base;
}

} // namespace

MULTIUSER_SUITE(qa_matrix);

CPPUNIT_TEST_FIXTURE(qa_matrix, girth_agrees_with_brute_force)
{
    auto random = test_random(1);
    for (uint32_t trial = 0; trial < 200; trial++) {
        const auto plain = random_matrix(random, 20, 24, 8 + trial % 12);
        CPPUNIT_ASSERT_EQUAL(brute_force_girth(plain), plain.girth());
        const auto lifted = lift(random_base(random, 1 + trial % 20));
        CPPUNIT_ASSERT_EQUAL(brute_force_girth(lifted), lifted.girth());
    }
}

CPPUNIT_TEST_FIXTURE(qa_matrix, circulants_are_found_again)
{
    auto random = test_random(2);
    for (const uint32_t lifting : { 1, 2, 7, 24, 64 }) {
        const auto matrix = lift(random_base(random, lifting));
        CPPUNIT_ASSERT_EQUAL(size_t{ lifting }, matrix.lifting());
        CPPUNIT_ASSERT(lift(base_matrix_of(matrix)) == matrix);
    }
}

CPPUNIT_TEST_FIXTURE(qa_matrix, a_circulant_of_weight_two_is_no_layer)
{
    const parity_check_matrix matrix(6, { { 0, 1, 3 }, { 1, 2, 4 }, { 0, 2, 5 } });
    CPPUNIT_ASSERT_EQUAL(size_t{ 1 }, matrix.lifting());
}

CPPUNIT_TEST_FIXTURE(qa_matrix, column_ranges_round_trip)
{
    const index_list columns{ 0, 1, 2, 7, 9, 10, 4 };
    CPPUNIT_ASSERT_EQUAL(std::string("0-2, 7, 9-10, 4"), format_columns(columns));
    CPPUNIT_ASSERT(parse_columns("0-2,7, 9-10 4") == columns);
    for (const char* bad : { "5-3", "-1", "1-", "x", "1--2", "0-9999999999" })
        expect_refusal(bad, [&] { parse_columns(bad); });
}

CPPUNIT_TEST_FIXTURE(qa_matrix, impossible_matrices_are_refused)
{
    expect_refusal("names column 3", [] { parity_check_matrix(3, { { 3 } }); });
    expect_refusal("twice", [] { parity_check_matrix(3, { { 1, 1 } }); });
    expect_refusal("rows and columns", [] { parity_check_matrix(3, {}); });
    parity_check_matrix matrix(2, { { 0, 1 } });
    expect_refusal("cannot be punctured", [&] { matrix.set_punctured({ 2 }); });
    expect_refusal("nothing would be sent", [&] { matrix.set_punctured({ 0, 1 }); });
}

} // namespace gr::multiuser
