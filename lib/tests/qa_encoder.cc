// SPDX-License-Identifier: GPL-3.0-or-later

#include "tests/support.h"

namespace gr::multiuser {
namespace {

size_t count_codewords(const parity_check_matrix& matrix)
{
    size_t count = 0;
    std::vector<uint8_t> word(matrix.columns());
    for (size_t value = 0; value < size_t{ 1 } << word.size(); value++) {
        for (size_t c = 0; c < word.size(); c++)
            word[c] = value >> c & 1;
        count += matrix.is_codeword(word.data()) ? 1 : 0;
    }
    return count;
}

void expect_systematic_codewords(const ldpc_code& code, random_stream& random)
{
    for (int frame = 0; frame < 4; frame++) {
        const auto information = random_bits(random, code.k());
        const auto word = code.codeword(information.data());
        CPPUNIT_ASSERT(code.matrix().is_codeword(word.data()));
        for (size_t i = 0; i < code.k(); i++)
            CPPUNIT_ASSERT_EQUAL(information[i], word[code.information_columns()[i]]);
    }
}

//! The (7, 4) Hamming code, with the sum of two rows as a fourth.
parity_check_matrix hamming()
{
    return { 7, { { 0, 1, 3, 4 }, { 0, 2, 3, 5 }, { 1, 2, 3, 6 }, { 1, 2, 4, 5 } } };
}

} // namespace

MULTIUSER_SUITE(qa_encoder);

CPPUNIT_TEST_FIXTURE(qa_encoder, k_agrees_with_counting_the_codewords)
{
    auto random = test_random(1);
    for (size_t trial = 0; trial < 300; trial++) {
        const auto matrix = random_matrix(random, 1 + trial % 14, 12, 2 + trial % 5);
        const size_t codewords = count_codewords(matrix);
        if (codewords == 1) {
            expect_refusal("no information bit", [&] { return ldpc_code(matrix); });
            continue;
        }
        const ldpc_code code(matrix);
        CPPUNIT_ASSERT_EQUAL(codewords, size_t{ 1 } << code.k());
        expect_systematic_codewords(code, random);
    }
}

CPPUNIT_TEST_FIXTURE(qa_encoder, dense_remainders_of_many_words_are_solved)
{
    auto random = test_random(2);
    for (const size_t sparseness : { 2, 10, 60, 200 })
        expect_systematic_codewords(
            ldpc_code(random_matrix(random, 333, 500, sparseness)), random);
}

CPPUNIT_TEST_FIXTURE(qa_encoder, even_column_degrees_make_a_row_dependent)
{
    auto random = test_random(3);
    const ldpc_code code(construct_matrix(recipe_of({ { 4, 1 } }, 0.5, 1), 1000));
    CPPUNIT_ASSERT_EQUAL(size_t{ 501 }, code.k());
    expect_systematic_codewords(code, random);
}

CPPUNIT_TEST_FIXTURE(qa_encoder, information_comes_first_where_it_can)
{
    CPPUNIT_ASSERT(ldpc_code(hamming()).information_columns() ==
                   index_list({ 0, 1, 2, 3 }));
}

CPPUNIT_TEST_FIXTURE(qa_encoder, information_goes_where_it_is_told)
{
    auto random = test_random(4);
    const index_list columns{ 6, 2, 5, 3 };
    const ldpc_code code(hamming(), columns);
    CPPUNIT_ASSERT(code.information_columns() == columns);
    expect_systematic_codewords(code, random);

    const auto with = [](const index_list& chosen) {
        return [chosen] { return ldpc_code(hamming(), chosen); };
    };
    expect_refusal("cannot carry information", with({ 0, 1, 3, 4 })); // a check's bits
    expect_refusal("has 4 information bits, but 3", with({ 0, 1, 2 }));
    expect_refusal("has 4 information bits, but 5", with({ 0, 1, 2, 3, 4 }));
    expect_refusal("named twice", with({ 0, 1, 2, 2 }));
    expect_refusal("does not exist", with({ 0, 1, 2, 7 }));
}

CPPUNIT_TEST_FIXTURE(qa_encoder, punctured_bits_are_left_out)
{
    auto matrix = hamming();
    matrix.set_punctured({ 5, 0 });
    const ldpc_code code(matrix);
    const std::vector<uint8_t> information{ 1, 0, 1, 1 }; // its codeword is 1011010
    std::vector<uint8_t> sent(code.length());
    code.encode(information.data(), sent.data());
    CPPUNIT_ASSERT(sent == std::vector<uint8_t>({ 0, 1, 1, 0, 0 }));
    CPPUNIT_ASSERT_EQUAL(0.8, code.rate());
}

} // namespace gr::multiuser
