// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/multiuser/code_decoder.h>

#include "tests/support.h"

#include <numeric>

namespace gr::multiuser {
namespace {

//! What a noiseless channel tells of each sent bit.
std::vector<float> llrs_sent_by(const ldpc_code& code, const std::vector<uint8_t>& bits)
{
    std::vector<uint8_t> sent(code.length());
    code.encode(bits.data(), sent.data());
    std::vector<float> llrs(sent.size());
    std::transform(sent.begin(), sent.end(), llrs.begin(), [](uint8_t bit) {
        return bit == 0 ? 6.F : -6.F;
    });
    return llrs;
}

} // namespace

MULTIUSER_SUITE(qa_rate_matching);

CPPUNIT_TEST_FIXTURE(qa_rate_matching, transmissions_decode_together_but_not_alone)
{
    const ldpc_code whole = ldpc_code(construct_matrix(recipe_of({ { 3, 1 } }, 0.5), 512))
                                .shortened({ 0, 7 });
    auto random = test_random(1);
    const auto bits = random_bits(random, whole.k());
    std::vector<float> sums(whole.length());
    for (const uint32_t first : { 10, 200 }) {
        index_list columns(230);
        std::iota(columns.rbegin(), columns.rend(), first);
        const auto part = std::make_shared<ldpc_code>(whole.sending(columns));
        const std::vector<float> llrs = llrs_sent_by(*part, bits);
        const decoded_message alone = code_decoder(part).decode(llrs.data());
        CPPUNIT_ASSERT(!alone.satisfied && alone.unsatisfied_checks > 0);
        part->add_llrs(llrs.data(), sums.data());
    }
    CPPUNIT_ASSERT_EQUAL(12.F, std::abs(sums[210])); // which was sent twice

    code_decoder decoder(
        std::make_shared<ldpc_code>(whole.mother()), 50, update_rule::sum_product, true);
    const decoded_message together = decoder.decode(sums.data());
    CPPUNIT_ASSERT(together.satisfied && together.bits == bits);
    const std::vector<float> sent = llrs_sent_by(whole, bits);
    for (size_t i = 0; i < sent.size(); i++)
        CPPUNIT_ASSERT(together.llrs[i] * sent[i] > 0);
}

} // namespace gr::multiuser
