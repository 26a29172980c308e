// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/multiuser/windowed_decoder.h>

#include "analysis/ensemble/gaussian_llr.h"
#include "base/dispatch.h"
#include "decode/detect/detector.h"
#include "decode/ldpc/ldpc_decoder.h"
#include "decode/ldpc/sliding_decoder.h"
#include "sim/frame_source.h"
#include "tests/support.h"

#include <boost/crc.hpp>
#include <boost/math/quadrature/gauss_kronrod.hpp>

namespace gr::multiuser {
namespace {

ldpc_code::sptr
coupled(std::vector<protograph> components, size_t positions, size_t copies)
{
    code_recipe recipe;
    recipe.components = std::move(components);
    recipe.positions = positions;
    return std::make_shared<ldpc_code>(
        recipe, positions * copies * recipe.components[0][0].size());
}

std::vector<protograph> three_six() { return { 3, { { 1, 1 } } }; }

std::vector<protograph> three_four()
{
    return { { { 1, 1, 0, 0 }, { 0, 1, 1, 0 }, { 0, 0, 1, 1 } },
             { { 0, 0, 1, 1 }, { 1, 0, 0, 1 }, { 1, 1, 0, 0 } } };
}

//! The formula of gaussian_detector.h in double precision, for one channel use.
double gaussian_llr(const std::vector<std::complex<double>>& symbols,
                    const std::vector<double>& priors,
                    std::complex<double> y,
                    double noise_variance,
                    size_t own)
{
    double xx = noise_variance / 2;
    double xy = 0;
    double yy = xx;
    for (size_t j = 0; j < symbols.size(); j++) {
        if (j == own)
            continue;
        const double soft = std::tanh(priors[j] / 2);
        const auto g = symbols[j];
        y -= soft * g;
        xx += (1 - soft * soft) * g.real() * g.real();
        xy += (1 - soft * soft) * g.real() * g.imag();
        yy += (1 - soft * soft) * g.imag() * g.imag();
    }
    const auto distance = [&](std::complex<double> r) {
        return (yy * r.real() * r.real() - 2 * xy * r.real() * r.imag() +
                xx * r.imag() * r.imag()) /
               (xx * yy - xy * xy) / 2;
    };
    return distance(y + symbols[own]) - distance(y - symbols[own]);
}

//! Random priors go into a detector, and what comes out for message 0 is returned.
struct probe {
    static constexpr size_t length = 300;

    link_description link;
    receiver_model model;
    frame_source source{ link };
    received_frame received;
    std::vector<std::vector<double>> priors;
    aligned_array<llr> llrs{ padded_length(length) };

    probe(const link_overrides& changes, double prior_nats)
        : link(link_description::parse(
              "{length: 300, channel: {fading: fast}, transmitters: {tx: {count: 6, "
              "messages: {m: {power: 0.2, code: {protograph: [[3, 3]]}, inner: {repeat: "
              "1, interleave: false}}}}}}",
              changes)),
          model(link.model_of(0))
    {
        source.transmit({});
        received = source.receive(0, 6);
        auto random = test_random(1);
        const auto detector = make_detector(model, length);
        detector->observe(received.view());
        for (size_t round = 0; round < 20; round++) { // old priors must leave no trace
            priors.assign(model.signals.size(), std::vector<double>(length));
            for (size_t m = 0; m < model.decoded_signals(); m++) {
                for (size_t i = 0; i < link.code_length(m); i++) {
                    llrs.data()[i] =
                        static_cast<llr>(random_within(random, prior_nats) * llr_per_nat);
                    priors[m][i] = llrs.data()[i] / double{ llr_per_nat };
                }
                detector->set_prior(m, llrs.data());
            }
        }
        detector->get_extrinsic(0, llrs.data());
    }

    double formula(size_t i) const
    {
        std::vector<std::complex<double>> symbols;
        std::vector<double> own;
        for (size_t j = 0; j < priors.size(); j++) {
            symbols.emplace_back(received.gains[j][i] * model.signals[j].amplitude);
            own.push_back(priors[j][i]);
        }
        return gaussian_llr(
            symbols, own, received.samples[0][i], received.noise_variance, 0);
    }

    void expect(size_t i, double nats) const
    {
        const double most = max_message / llr_per_nat;
        CPPUNIT_ASSERT_DOUBLES_EQUAL(std::clamp(nats, -most, most),
                                     llrs.data()[i] / llr_per_nat,
                                     0.02 + 0.005 * std::abs(nats));
    }
};

} // namespace

MULTIUSER_SUITE(qa_idma);

CPPUNIT_TEST_FIXTURE(qa_idma, any_components_encode_with_the_full_dimension)
{
    const std::vector<std::vector<protograph>> families{
        three_six(),
        three_four(),
        { { { 2, 2 } }, { { 1, 1 } } },                                 // B0 is singular
        { { { 1, 1, 1 }, { 0, 0, 0 } }, { { 1, 0, 1 }, { 1, 2, 1 } } }, // a zero row
        { { { 0, 0, 0 } }, { { 2, 1, 0 } }, { { 0, 0, 0 } }, { { 0, 1, 2 } } }, // gaps
    };
    auto random = test_random(1);
    for (const auto& components : families) {
        for (const auto& [positions, copies] :
             { std::pair(4, 7), { 5, 24 }, { 14, 40 } }) {
            const auto code = coupled(components, positions, copies);
            CPPUNIT_ASSERT_EQUAL(ldpc_code(code->matrix()).k(), code->k());
            for (int word = 0; word < 5; word++) {
                const auto bits = random_bits(random, code->k());
                const auto sent = code->codeword(bits.data());
                CPPUNIT_ASSERT(code->matrix().is_codeword(sent.data()));
                for (size_t i = 0; i < bits.size(); i++)
                    CPPUNIT_ASSERT_EQUAL(bits[i], sent[code->information_columns()[i]]);
            }
        }
    }
}

// Stored links and recordings depend on these numbers, which never change.
CPPUNIT_TEST_FIXTURE(qa_idma, codes_interleavers_and_phases_are_pinned)
{
    boost::crc_32_type crc;
    auto random = test_random(1);
    for (const auto& code :
         { coupled(three_six(), 8, 200), coupled(three_four(), 8, 96) }) {
        const auto word = code->codeword(random_bits(random, code->k()).data());
        std::vector<uint8_t> chips(3 * word.size());
        spreader(3, chips.size(), 8, 5).encode(word.data(), chips.data());
        crc.process_bytes(chips.data(), chips.size());
    }
    std::vector<sample> phases(1000, 1);
    scramble(2, 0, 1, phases.size(), phases.data());
    for (const sample turn : phases)
        crc.process_byte(std::lround(std::arg(turn) * 128 / M_PI) & 0xFF);
    CPPUNIT_ASSERT_EQUAL(std::string("9f455eb4"), fmt::format("{:08x}", crc.checksum()));
}

CPPUNIT_TEST_FIXTURE(qa_idma, a_piece_is_scrambled_as_in_the_whole)
{
    for (const size_t held : { 1, 2 }) {
        std::vector<sample> whole(1500, 1);
        std::vector<sample> pieces = whole;
        scramble(7, 0, held, whole.size(), whole.data());
        for (size_t first = 0; first < whole.size(); first += 125)
            scramble(7, first, held, 125, &pieces[first]);
        CPPUNIT_ASSERT(whole == pieces);
        CPPUNIT_ASSERT_EQUAL(held == 2, whole[600] == whole[601]);
    }
}

CPPUNIT_TEST_FIXTURE(qa_idma, the_gaussian_detector_follows_its_formula)
{
    on_every_instruction_set([] {
        for (const double prior_nats : { 0.0, 3.0, 20.0 }) {
            const probe some({ { "receivers.rx1.wants", "[m_1, m_2, m_3, m_4]" } },
                             prior_nats);
            for (size_t i = 0; i < probe::length; i++)
                some.expect(i, some.formula(i));
        }
    });
}

CPPUNIT_TEST_FIXTURE(qa_idma, a_lone_user_gets_the_sum_of_its_chips)
{
    for (const char* detector : { "gaussian", "exact" }) {
        for (const int repeat : { 3, 15 }) {
            const probe lone({ { "transmitters.tx.count", "1" },
                               { "receivers.rx1.detector", detector },
                               { "transmitters.tx.messages.m.power", "0.02" },
                               { "transmitters.tx.messages.m.inner",
                                 fmt::format("{{repeat: {}}}", repeat) } },
                             5);
            std::vector<double> sums(probe::length / repeat);
            for (size_t i = 0; i < probe::length; i++)
                sums[lone.link.messages[0].spreading->bits()[i]] += lone.formula(i);
            for (size_t bit = 0; bit < sums.size(); bit++)
                lone.expect(bit, sums[bit]);
        }
    }
}

// Min-sum does not depend on the order of a check's edges.
CPPUNIT_TEST_FIXTURE(qa_idma, a_window_over_the_chain_is_the_layered_decoder)
{
    on_every_instruction_set([] {
        for (const size_t copies : { 13, 8 * 37 }) {
            const auto code = coupled(three_six(), 6, copies);
            const size_t bits = code->n() / 6;
            auto random = test_random(2);
            aligned_array<llr> channel(padded_length(code->n()));
            std::generate_n(channel.data(), code->n(), [&] {
                return static_cast<llr>(400 + random_within(random, 800));
            });

            const auto whole = make_batch_decoder(
                code, update_rule::min_sum, slots_needed({ 1, { { 0, 1, code } } }));
            sliding_decoder window(*code->coupling(), update_rule::min_sum, 8);
            whole->start(0, channel.data());
            window.start();
            for (size_t place = 0; place < 6; place++)
                window.set_channel(place, channel.data() + place * bits);
            for (size_t step = 0; step < 16; step++) {
                window.update_checks(step % 8);
                if (step % 8 == 0)
                    whole->iterate();
            }
            whole->get_extrinsic(0, channel.data());
            std::vector<llr> own(bits);
            for (size_t i = 0; i < code->n(); i++) {
                if (i % bits == 0)
                    window.get_extrinsic(i / bits, own.data());
                CPPUNIT_ASSERT_EQUAL(channel.data()[i], own[i % bits]);
            }
        }
    });
}

CPPUNIT_TEST_FIXTURE(qa_idma, positions_leave_while_the_frame_arrives)
{
    const auto link = link_description::load("idma-small");
    frame_source source(link);
    const auto sent = source.transmit({});
    const observation frame = source.receive(0, link.channel.snr_db).view();
    windowed_decoder decoder(link.model_of(0));
    std::vector<uint8_t> bits;
    size_t delivered = 0;
    for (size_t p = 0; p < decoder.positions(); p++) {
        CPPUNIT_ASSERT_EQUAL(p + 1 - std::min(p + 1, decoder.window()), delivered);
        decoder.push(frame.from(p * decoder.piece_length()));
        if (p + 1 == decoder.window())
            expect_refusal("the window is full", [&] { decoder.push(frame); });
        for (; const auto done = decoder.pop(); delivered++)
            bits.insert(
                bits.end(), done->messages[2].bits.begin(), done->messages[2].bits.end());
    }
    CPPUNIT_ASSERT(bits == sent[2]);
}

CPPUNIT_TEST_FIXTURE(qa_idma, phi_is_its_integral)
{
    for (const double mean : { 0.01, 0.5, 3.0, 20.0 }) {
        const double soft = boost::math::quadrature::gauss_kronrod<double, 61>::integrate(
            [&](double u) {
                return std::tanh(u / 2) * std::exp(-(u - mean) * (u - mean) / 4 / mean);
            },
            mean - 15 * std::sqrt(mean),
            mean + 15 * std::sqrt(mean));
        const double expected = 1 - soft / std::sqrt(4 * M_PI * mean);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(expected, phi(mean), 1e-4 * expected);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(mean, inverse_phi(expected), 3e-3 * mean);
    }
}

} // namespace gr::multiuser
