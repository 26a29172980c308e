// SPDX-License-Identifier: GPL-3.0-or-later

// The layered decoders against one another, and the structure that they find in a matrix.

#include "base/dispatch.h"
#include "code/matrix/circulant_encoder.h"
#include "code/matrix/quasi_cyclic_form.h"
#include "decode/ldpc/ldpc_decoder.h"
#include "tests/support.h"

#include <cmath>
#include <numeric>

namespace gr::multiuser {
namespace {

constexpr std::array all_rules = { update_rule::sum_product,
                                   update_rule::min_sum,
                                   update_rule::precise,
                                   update_rule::fast };

size_t slots_for(const ldpc_code::sptr& code, update_rule rule)
{
    return slots_needed({ 1, { { 0, 1, code } }, 1, rule });
}

//! The extrinsic LLRs of the second of two frames, whose channel changes on the way.
std::vector<llr>
after_some_iterations(const ldpc_code::sptr& code, update_rule rule, bool is_single)
{
    const size_t slot = is_single ? 0 : slots_for(code, rule) - 1;
    const auto decoder = is_single ? make_single_frame_decoder(code, rule)
                                   : make_batch_decoder(code, rule, slot + 1);
    aligned_array<llr> llrs(padded_length(code->length()));
    auto random = test_random(1);
    for (int step = 0; step < 4; step++) {
        std::generate_n(llrs.data(), code->length(), [&] {
            return 700 + std::lround(random_within(random, 900));
        });
        if (step % 2 == 0)
            decoder->start(slot, llrs.data());
        else
            decoder->set_channel(slot, llrs.data());
        decoder->iterate();
        decoder->iterate();
        CPPUNIT_ASSERT_EQUAL(decoder->unsatisfied_checks(slot) == 0,
                             decoder->satisfied(only(slot)) != 0);
    }
    if (code->length() == code->n()) {
        decoder->get_posteriors(slot, llrs.data());
        CPPUNIT_ASSERT_EQUAL(count_failing(code->matrix(),
                                           SIZE_MAX,
                                           [&](uint32_t c) { return llrs.data()[c]; }),
                             decoder->unsatisfied_checks(slot));
    }
    decoder->get_extrinsic(slot, llrs.data());
    return { llrs.data(), llrs.data() + code->length() };
}

void expect_the_same_bits_everywhere(const ldpc_code::sptr& code)
{
    for (const update_rule rule : all_rules) {
        for (const bool is_single : { false, true }) {
            std::optional<std::vector<llr>> expected;
            on_every_instruction_set([&] {
                const auto found = after_some_iterations(code, rule, is_single);
                CPPUNIT_ASSERT(found == expected.value_or(found));
                expected = found;
            });
        }
    }
}

//! Built as DVB-S2's are: bit k of a group feeds the accumulators x + k q for each of the
//! group's addresses x. Addresses that are equal modulo q share a block.
parity_check_matrix
accumulator_code(const std::vector<index_list>& addresses, uint32_t lifting, uint32_t q)
{
    const uint32_t m = lifting * q;
    std::vector<index_list> rows(m);
    uint32_t column = 0;
    for (const index_list& group : addresses)
        for (uint32_t k = 0; k < lifting; k++, column++)
            for (const uint32_t x : group)
                rows[(x + k * q) % m].push_back(column);
    for (uint32_t r = 0; r < m; r++, column++) {
        rows[r].push_back(column);
        if (r > 0)
            rows[r].push_back(column - 1);
    }
    return { column, std::move(rows) };
}

parity_check_matrix small_accumulator_code(uint32_t lifting, uint32_t layers = 4)
{
    return accumulator_code(
        { { 0, 9, 18, 30, 47 }, { 3, 14, 41 }, { 1, 13, 33 } }, lifting, layers);
}

} // namespace

MULTIUSER_SUITE(qa_layered);

// The portable kernels have one lane, so they take the rows of a plain matrix one by one.
CPPUNIT_TEST_FIXTURE(qa_layered, any_lifting_gives_the_same_bits_on_every_instruction_set)
{
    for (const size_t lifting : { 1, 2, 3, 5, 8, 12, 16, 20, 32, 48, 60, 64 }) {
        auto matrix = construct_matrix(
            recipe_of({ { 1, 0.01 }, { 2, 0.19 }, { 3, 0.5 }, { 9, 0.3 } },
                      lifting % 3 == 0 ? 0.7 : 0.4,
                      lifting),
            1920);
        matrix.set_punctured({ 0, 5, 6, 700, 1919 });
        expect_the_same_bits_everywhere(std::make_shared<ldpc_code>(matrix));
    }
    for (const uint32_t lifting : { 17, 64, 90 })
        for (const uint32_t layers : { 4, 19 })
            expect_the_same_bits_everywhere(
                std::make_shared<ldpc_code>(small_accumulator_code(lifting, layers)));
}

CPPUNIT_TEST_FIXTURE(qa_layered, a_staircase_skips_rows_that_hold_but_not_for_ever)
{
    const auto code = std::make_shared<ldpc_code>(small_accumulator_code(45, 19));
    on_every_instruction_set([&] {
        const auto decoder = make_single_frame_decoder(code, update_rule::sum_product);
        aligned_array<llr> llrs(padded_length(code->n()));
        llrs.fill(300);
        decoder->start(0, llrs.data());
        std::vector<llr> halfway_up;
        for (int iteration = 0; iteration < 7; iteration++) {
            decoder->iterate();
            decoder->get_extrinsic(0, llrs.data());
            halfway_up.push_back(llrs.data()[code->k() + 9]);
        }
        CPPUNIT_ASSERT_EQUAL(halfway_up[0], halfway_up[5]);
        CPPUNIT_ASSERT(halfway_up[6] > halfway_up[5]);
    });
}

CPPUNIT_TEST_FIXTURE(qa_layered, hidden_circulants_are_the_matrix_in_another_order)
{
    const parity_check_matrix matrix = small_accumulator_code(45);
    const quasi_cyclic_form form = quasi_cyclic_form_of(matrix);
    CPPUNIT_ASSERT_EQUAL(size_t{ 45 }, form.base.lifting);
    const parity_check_matrix lifted = lift(form.base);
    CPPUNIT_ASSERT_EQUAL(matrix.edges() + 1, lifted.edges());
    for (size_t r = 1; r < matrix.rows(); r++) {
        index_list places;
        for (const uint32_t c : matrix.row(r))
            places.push_back(form.places[c]);
        std::sort(places.begin(), places.end());
        CPPUNIT_ASSERT(places == lifted.row(r % 4 * 45 + r / 4));
    }

    // Any other missing one hides the structure.
    for (const size_t damaged : { 0, 1, 4, 179 }) {
        std::vector<index_list> rows;
        for (size_t r = 0; r < matrix.rows(); r++)
            rows.emplace_back(matrix.row(r).begin() + (r == damaged ? 1 : 0),
                              matrix.row(r).end());
        CPPUNIT_ASSERT_EQUAL(
            size_t{ 1 }, quasi_cyclic_form_of({ matrix.columns(), rows }).base.lifting);
    }
}

// The open end of the staircase and the doubled circulants must let the right word stand.
CPPUNIT_TEST_FIXTURE(qa_layered, a_code_with_hidden_circulants_keeps_its_codewords)
{
    const auto code = std::make_shared<ldpc_code>(small_accumulator_code(45));
    auto random = test_random(2);
    aligned_array<llr> channel(padded_length(code->n()));
    for (const update_rule rule : all_rules) {
        const auto decoder = make_single_frame_decoder(code, rule);
        for (int frame = 0; frame < 8; frame++) {
            const auto information = random_bits(random, code->k());
            const auto word = code->codeword(information.data());
            std::transform(word.begin(), word.end(), channel.data(), [](int bit) {
                return (1 - 2 * bit) * 1000;
            });
            for (const size_t erased : { size_t{ 0 }, code->k(), code->n() - 1 })
                channel.data()[erased] = 0;
            decoder->start(0, channel.data());
            for (int iteration = 0; iteration < 40; iteration++) {
                decoder->iterate();
                CPPUNIT_ASSERT(iteration < 3 || decoder->satisfied(1) == 1);
            }
            CPPUNIT_ASSERT(decoder->information_bits(0) == information);
        }
    }
}

// The parity part is a dual diagonal and a column of three circulants. Their sum is one
// circulant in the standards' codes, and has a dense inverse otherwise.
CPPUNIT_TEST_FIXTURE(qa_layered, encoding_by_circulants_gives_codewords)
{
    auto random = test_random(4);
    for (const size_t lifting : { 16, 20, 64, 160 }) {
        for (const uint32_t last_shift : { 1, 3 }) {
            const parity_check_matrix matrix =
                lift({ 6,
                       lifting,
                       { { { 0, 5 }, { 1, 2 }, { 2, 1 }, { 3, 0 } },
                         { { 0, 7 }, { 2, 0 }, { 3, 0 }, { 4, 0 } },
                         { { 1, 11 }, { 2, last_shift }, { 4, 0 } },
                         { { 0, 3 }, { 2, 9 }, { 5, 4 } } } });
            index_list information(2 * lifting);
            std::iota(information.begin(), information.end(), 0);
            const auto encoder = circulant_encoder::make(matrix, information);
            CPPUNIT_ASSERT(encoder);
            const std::vector<uint8_t> before = random_bits(random, matrix.columns());
            std::vector<uint8_t> word = before;
            encoder->complete(word.data());
            CPPUNIT_ASSERT(matrix.is_codeword(word.data()));
            for (const uint32_t c : information)
                CPPUNIT_ASSERT_EQUAL(before[c], word[c]);
        }
    }
}

CPPUNIT_TEST_FIXTURE(qa_layered, a_repeated_bit_is_extrinsic_to_its_copy)
{
    const auto code = std::make_shared<ldpc_code>(
        ldpc_code(parity_check_matrix(2, { { 0, 1 } })).sending({ 0, 1, 1 }));
    for (const update_rule rule : { update_rule::sum_product, update_rule::fast }) {
        const auto decoder = make_single_frame_decoder(code, rule);
        aligned_array<llr> llrs(max_lanes);
        std::copy_n(std::array<llr, 3>{ max_message, 320, 640 }.begin(), 3, llrs.data());
        decoder->start(0, llrs.data());
        decoder->iterate();
        decoder->get_extrinsic(0, llrs.data());
        CPPUNIT_ASSERT_EQUAL(llr{ 960 }, llrs.data()[0]);
        CPPUNIT_ASSERT_EQUAL(320, llrs.data()[1] - llrs.data()[2]);
    }
}

CPPUNIT_TEST_FIXTURE(qa_layered, the_fast_rule_answers_as_the_tanh_rule_does)
{
    auto random = test_random(3);
    for (const size_t degree : { 2, 3, 5, 6, 19 }) {
        index_list row(degree);
        std::iota(row.begin(), row.end(), 0);
        const auto decoder = make_single_frame_decoder(
            std::make_shared<ldpc_code>(parity_check_matrix(degree, { row })),
            update_rule::fast);
        aligned_array<llr> llrs(max_lanes);
        for (int trial = 0; trial < 200; trial++) {
            double product = 1;
            for (size_t e = 1; e < degree; e++) {
                llrs.data()[e] = static_cast<llr>(random_within(random, 8 * llr_per_nat));
                product *= std::tanh(llrs.data()[e] / (2.0 * llr_per_nat));
            }
            llrs.data()[0] = 0; // the weakest bit always gets the exact answer
            decoder->start(0, llrs.data());
            decoder->iterate();
            decoder->get_extrinsic(0, llrs.data());
            CPPUNIT_ASSERT_DOUBLES_EQUAL(
                2 * std::atanh(product), llrs.data()[0] / double{ llr_per_nat }, 0.35);
        }
    }
}

} // namespace gr::multiuser
