// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/multiuser/channel_model.h>

#include "base/dispatch.h"
#include "decode/detect/detector.h"
#include "tests/support.h"

#include <cmath>

namespace gr::multiuser {
namespace {

constexpr double max_nats = max_message / llr_per_nat;

struct shape {
    size_t memory;
    size_t input_bits; //!< 0 for a plain message
    size_t output_bits;
};

inner_code::sptr random_inner(random_stream& random, const shape& size, size_t length)
{
    if (size.input_bits == 0)
        return nullptr;
    index_list labels(size_t{ 1 } << (size.memory + size.input_bits));
    for (uint32_t& label : labels)
        label = random.word();
    return std::make_shared<inner_code>(
        trellis(size.input_bits, size.output_bits, labels), length, random.word());
}

//! Each decoded message has a transmitter, and one more sends ones 20% of the time.
struct scene {
    static constexpr double interferer_ones = 0.2;

    size_t length;
    receiver_model model;
    received_frame received;
    std::vector<std::vector<double>> priors;

    scene(random_stream& random,
          const std::vector<shape>& shapes,
          size_t uses,
          bool is_discrete)
        : length(uses),
          model{ shapes.size() + 1, {} }
    {
        for (const shape& size : shapes) {
            const auto inner = random_inner(random, size, length);
            model.signals.push_back(
                { priors.size(), 1, code_stand_in(), true, 1, 0.5, inner });
            for (double& nats :
                 priors.emplace_back(inner ? inner->input_length() : length))
                nats = std::round(random_within(random, 2) * llr_per_nat) / llr_per_nat;
        }
        model.signals.push_back({ shapes.size(), 1, nullptr, false, 1, interferer_ones });

        const auto any_samples = [&] {
            std::vector<sample> values(length);
            for (sample& value : values)
                value = is_discrete
                            ? sample(random.below(3))
                            : sample(random_within(random, 1), random_within(random, 1));
            return values;
        };
        received.samples = { any_samples() };
        if (!is_discrete) {
            std::generate_n(
                std::back_inserter(received.gains), model.transmitters, any_samples);
            return;
        }
        transition_table table(size_t{ 1 } << model.transmitters);
        for (auto& row : table) {
            const double first = random.uniform();
            const double second = random.uniform() * (1 - first);
            row = { first, second, 1 - first - second };
        }
        model.discrete = { table, 0, std::vector(model.transmitters, combining::by_or) };
    }

    double likelihood(size_t use, const std::vector<std::vector<uint8_t>>& sent) const
    {
        double sum = 0;
        for (const int interferer : { 0, 1 }) {
            size_t row = 0;
            std::complex<double> rest = received.samples[0][use];
            for (size_t t = 0; t < model.transmitters; t++) {
                const int bit = t < sent.size() ? sent[t][use] : interferer;
                row = 2 * row + bit;
                if (!model.discrete)
                    rest -=
                        std::complex<double>(received.gains[t][use]) * (1.0 - 2 * bit);
            }
            sum += (interferer == 1 ? interferer_ones : 1 - interferer_ones) *
                   (model.discrete ? model.discrete->table[row][std::lround(rest.real())]
                                   : std::exp(-std::norm(rest)));
        }
        return sum;
    }

    //! The posterior LLRs of all messages' bits in a row, from every input there is.
    std::vector<double> enumerate() const
    {
        std::vector<double> flat;
        for (const auto& own : priors)
            flat.insert(flat.end(), own.begin(), own.end());
        std::vector<std::array<double, 2>> sums(flat.size());
        std::vector<std::vector<uint8_t>> sent(priors.size(),
                                               std::vector<uint8_t>(length));
        std::vector<uint8_t> bits(flat.size());
        for (size_t word = 0; word >> flat.size() == 0; word++) {
            double weight = 1;
            for (size_t i = 0; i < bits.size(); i++) {
                bits[i] = word >> i & 1;
                weight *= std::exp(-flat[i] * bits[i]);
            }
            for (size_t m = 0, first = 0; m < sent.size(); first += priors[m++].size()) {
                if (const auto& inner = model.signals[m].inner)
                    inner->encode(&bits[first], sent[m].data());
                else
                    std::copy_n(&bits[first], length, sent[m].begin());
            }
            for (size_t use = 0; use < length; use++)
                weight *= likelihood(use, sent);
            for (size_t i = 0; i < bits.size(); i++)
                sums[i][bits[i]] += weight;
        }
        for (size_t i = 0; i < flat.size(); i++)
            flat[i] = std::log(sums[i][0] / sums[i][1]);
        return flat;
    }

    //! The textbook recursion, for a lone message with one input bit.
    std::vector<double> recurse() const
    {
        const inner_code& inner = *model.signals[0].inner;
        const trellis& code = inner.trellis();
        const size_t steps = inner.input_length();
        std::vector<std::vector<uint8_t>> sent(1, std::vector<uint8_t>(length));
        const auto weight = [&](size_t step, size_t state, size_t input) {
            double product =
                std::exp(-priors[0][inner.order()[step]] * static_cast<double>(input));
            for (size_t o = 0, use = step * code.output_bits(); o < code.output_bits();
                 o++, use++) {
                sent[0][use] = code.label(state, input) >> o & 1;
                product *= likelihood(use, sent);
            }
            return product;
        };
        const auto rescale = [](std::vector<double>& values) {
            const double largest = *std::max_element(values.begin(), values.end());
            for (double& value : values)
                value /= largest;
        };
        std::vector alphas(steps + 1, std::vector<double>(code.states()));
        alphas[0][0] = 1;
        for (size_t step = 0; step < steps; rescale(alphas[++step]))
            for (size_t branch = 0; branch < 2 * code.states(); branch++)
                alphas[step + 1][code.next(branch / 2, branch % 2)] +=
                    alphas[step][branch / 2] * weight(step, branch / 2, branch % 2);

        std::vector<double> posteriors(steps);
        std::vector<double> betas(code.states(), 1);
        for (size_t step = steps; step-- > 0; rescale(betas)) {
            std::vector<double> earlier(code.states());
            std::array<double, 2> sums{};
            for (size_t branch = 0; branch < 2 * code.states(); branch++) {
                const double onward = weight(step, branch / 2, branch % 2) *
                                      betas[code.next(branch / 2, branch % 2)];
                earlier[branch / 2] += onward;
                sums[branch % 2] += alphas[step][branch / 2] * onward;
            }
            posteriors[inner.order()[step]] = std::log(sums[0] / sums[1]);
            betas = earlier;
        }
        return posteriors;
    }

    void expect(const std::vector<double>& posteriors) const
    {
        on_every_instruction_set([&] {
            const auto detector = make_detector(model, length);
            detector->observe(received.view());
            aligned_array<llr> llrs(padded_length(4 * length));
            for (size_t m = 0; m < priors.size(); m++) {
                std::transform(
                    priors[m].begin(), priors[m].end(), llrs.data(), [](double nats) {
                        return static_cast<llr>(std::lround(nats * llr_per_nat));
                    });
                detector->set_prior(m, llrs.data());
            }
            auto exact = posteriors.begin();
            for (size_t m = 0; m < priors.size(); m++) {
                detector->get_extrinsic(m, llrs.data());
                for (size_t i = 0; i < priors[m].size(); i++)
                    CPPUNIT_ASSERT_DOUBLES_EQUAL(
                        std::clamp(*exact++ - priors[m][i], -max_nats, max_nats),
                        static_cast<float>(llrs.data()[i]) / llr_per_nat,
                        0.005);
            }
        });
    }
};

void expect_enumeration(uint64_t seed, const std::vector<shape>& shapes, size_t length)
{
    auto random = test_random(seed);
    for (const bool is_discrete : { false, true }) {
        const scene scene(random, shapes, length, is_discrete);
        scene.expect(scene.enumerate());
    }
}

constexpr shape plain{ 0, 0, 0 };

} // namespace

MULTIUSER_SUITE(qa_trellis_detector);

CPPUNIT_TEST_FIXTURE(qa_trellis_detector, one_trellis_agrees_with_enumeration)
{
    expect_enumeration(1, { { 4, 1, 4 } }, 44);
    expect_enumeration(2, { { 0, 2, 4 } }, 20);
    expect_enumeration(3, { { 2, 3, 2 } }, 8);
}

CPPUNIT_TEST_FIXTURE(qa_trellis_detector, product_trellises_agree_with_enumeration)
{
    expect_enumeration(4, { { 2, 1, 4 }, { 3, 1, 4 } }, 24);
    expect_enumeration(5, { { 2, 1, 2 }, { 1, 1, 3 } }, 12);
    expect_enumeration(6, { { 1, 1, 2 }, { 2, 1, 4 }, { 0, 2, 4 } }, 12);
}

CPPUNIT_TEST_FIXTURE(qa_trellis_detector,
                     plain_messages_beside_them_agree_with_enumeration)
{
    expect_enumeration(7, { plain }, 9);
    expect_enumeration(8, { plain, { 2, 1, 2 } }, 8);
    expect_enumeration(9, { { 1, 1, 2 }, plain, { 1, 1, 4 }, plain }, 4);
}

CPPUNIT_TEST_FIXTURE(qa_trellis_detector, lanes_leave_no_seams_in_a_long_frame)
{
    auto random = test_random(10);
    // Short labels on a long memory are slow to forget.
    for (const shape& size : { shape{ 4, 1, 4 }, shape{ 6, 1, 1 } }) {
        for (const size_t steps : { 70, 1501 }) {
            const scene scene(random, { size }, steps * size.output_bits, true);
            scene.expect(scene.recurse());
        }
    }
}

} // namespace gr::multiuser
