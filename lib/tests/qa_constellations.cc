// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/dispatch.h"
#include "decode/detect/detector.h"
#include "tests/support.h"

#include <Eigen/LU>

namespace gr::multiuser {
namespace {

using complex = std::complex<double>;
using samples = Eigen::VectorXcd;

constexpr size_t length = 38; // no whole number of vectors
constexpr double max_nats = max_message / llr_per_nat;

struct user {
    constellation points;
    bool is_decoded = true;
    size_t antennas = 1;
};

user sending(const std::string& name, bool is_decoded = true, size_t antennas = 1)
{
    return { constellation::named(name), is_decoded, antennas };
}

//! Its mean is not 0, and it does not separate by axis.
user lopsided(size_t antennas = 1)
{
    return { constellation({ { 1, 0.5 }, { -1, 0.2 }, { 0.3, 2 }, { 0.1, -0.4 } }),
             true,
             antennas };
}

//! Random gains, symbols and priors, and the textbook formulas for their LLRs.
class scene
{
public:
    scene(const std::vector<user>& users,
          size_t antennas,
          double snr_db,
          detector_kind kind)
        : d_model{ 0, {} }
    {
        d_model.antennas = antennas;
        d_model.detector = kind;
        for (const user& one : users)
            add(one);
        d_slots = time_slots_of(d_model.signals);
        d_frame.noise_variance = noise_variance_at(snr_db);
        d_frame.samples.resize(antennas);
        d_frame.gains.resize(d_model.gains());
        for (size_t first = 0; first < length; first += d_slots)
            send(first);
    }

    void expect_textbook_llrs() const
    {
        const auto detector = make_detector(d_model, length);
        detector->observe(d_frame.view());
        aligned_array<llr> llrs(padded_length(length * max_symbol_bits));
        for (size_t j = 0; j < d_model.decoded_signals(); j++) {
            std::copy(d_priors[j].begin(), d_priors[j].end(), llrs.data());
            detector->set_prior(j, llrs.data());
        }
        for (size_t j = 0; j < d_model.decoded_signals(); j++) {
            detector->get_extrinsic(j, llrs.data());
            for (size_t use = 0; use < length; use++) {
                const std::vector<double> logs = d_model.detector == detector_kind::exact
                                                     ? by_enumeration({ j, use })
                                                     : by_mmse_filter({ j, use });
                for (size_t level = 0; level < bits(j); level++)
                    CPPUNIT_ASSERT_DOUBLES_EQUAL(
                        std::clamp(
                            demapped({ j, use }, logs, level), -max_nats, max_nats),
                        static_cast<float>(llrs.data()[use * bits(j) + level]) /
                            llr_per_nat,
                        0.01);
            }
        }
    }

private:
    struct symbol {
        size_t signal;
        size_t use;
    };

    complex any() { return { random_within(d_random, 1), random_within(d_random, 1) }; }
    size_t bits(size_t signal) const { return d_model.signals[signal].points().bits(); }
    const std::vector<sample>& points(symbol one) const
    {
        return d_model.signals[one.signal].points().points();
    }

    void add(const user& one)
    {
        signal_model& signal = d_model.signals.emplace_back();
        signal.transmitter = d_model.transmitters;
        signal.amplitude = bpsk_amplitude(1 + random_within(d_random, 0.5),
                                          random_within(d_random, 180));
        signal.code = one.is_decoded ? code_stand_in() : nullptr;
        signal.antennas = one.antennas;
        signal.modulation = make_mapper(one.points, length);
        d_model.transmitters += one.antennas;
        for (llr& prior : d_priors.emplace_back(length * one.points.bits()))
            prior = static_cast<llr>(
                one.is_decoded ? random_within(d_random, 4) * llr_per_nat : 0);
    }

    std::vector<symbol> symbols_beside(size_t use) const
    {
        std::vector<symbol> all;
        for (size_t j = 0; j < d_model.signals.size(); j++)
            for (size_t slot = 0; slot < d_slots; slot++)
                all.push_back({ j, use - use % d_slots + slot });
        return all;
    }

    void send(size_t first)
    {
        for (auto& path : d_frame.gains)
            path.insert(path.end(), d_slots, sample(any()));
        samples sum =
            samples::Zero(static_cast<Eigen::Index>(d_model.antennas * d_slots));
        for (const symbol one : symbols_beside(first))
            sum += response(one, points(one)[d_random.below(points(one).size())]);
        for (size_t d = 0; d < d_model.antennas * d_slots; d++) {
            const complex y = sum.data()[d] +=
                any() * std::sqrt(1.5 * d_frame.noise_variance);
            d_frame.samples[d / d_slots].emplace_back(d % d_slots == 0 ? y
                                                                       : std::conj(y));
        }
        d_heard.push_back(sum);
    }

    //! What a symbol adds at each antenna and slot, with the second slot conjugated.
    //! Alamouti's antennas send (a, -b*) and (b, a*).
    samples response(symbol one, complex x) const
    {
        const signal_model& signal = d_model.signals[one.signal];
        x *= complex(signal.amplitude) / std::sqrt(static_cast<double>(signal.antennas));
        const complex a = one.use % d_slots == 0 ? x : 0;
        const complex b = x - a;
        samples added(static_cast<Eigen::Index>(d_model.antennas * d_slots));
        for (size_t r = 0; r < d_model.antennas; r++) {
            const size_t path = r * d_model.transmitters + signal.transmitter;
            const complex h1 = d_frame.gains[path][one.use];
            const complex h2 = d_frame.gains[path + signal.antennas - 1][one.use];
            added.data()[r * d_slots] = signal.antennas == 1 ? h1 * a : h1 * a + h2 * b;
            if (d_slots == 2)
                added.data()[2 * r + 1] = std::conj(
                    signal.antennas == 1 ? h1 * b
                                         : h2 * std::conj(a) - h1 * std::conj(b));
        }
        return added;
    }

    bool bit_of(symbol one, size_t label, size_t level) const
    {
        return (label >> (bits(one.signal) - 1 - level) & 1) == 1;
    }

    //! Of a label, without one level's prior if that is given.
    double chance(symbol one, size_t label, size_t left_out = SIZE_MAX) const
    {
        double product = 1;
        for (size_t level = 0; level < bits(one.signal); level++) {
            const double nats = d_priors[one.signal][one.use * bits(one.signal) + level] /
                                double{ llr_per_nat };
            product /= level == left_out
                           ? 1
                           : 1 + std::exp(bit_of(one, label, level) ? nats : -nats);
        }
        return product;
    }

    std::vector<symbol> others_than(symbol own) const
    {
        std::vector<symbol> others;
        for (const symbol one : symbols_beside(own.use))
            if (one.signal != own.signal || one.use != own.use)
                others.push_back(one);
        return others;
    }

    double likelihood(const samples& residual,
                      const std::vector<symbol>& others,
                      size_t next) const
    {
        if (next == others.size())
            return std::exp(-residual.squaredNorm() / d_frame.noise_variance);
        const symbol one = others[next];
        double sum = 0;
        for (size_t label = 0; label < points(one).size(); label++)
            sum += chance(one, label) *
                   likelihood(
                       residual - response(one, points(one)[label]), others, next + 1);
        return sum;
    }

    //! ln p(y | x) for each of a symbol's points.
    std::vector<double> by_enumeration(symbol own) const
    {
        std::vector<double> logs;
        for (const sample x : points(own))
            logs.push_back(std::log(likelihood(
                d_heard[own.use / d_slots] - response(own, x), others_than(own), 0)));
        return logs;
    }

    //! The same, with the others as Gaussian noise of their priors' means and variances.
    std::vector<double> by_mmse_filter(symbol own) const
    {
        samples residual = d_heard[own.use / d_slots];
        Eigen::MatrixXcd covariance =
            Eigen::MatrixXcd::Identity(residual.size(), residual.size()) *
            double{ d_frame.noise_variance };
        for (const symbol one : others_than(own)) {
            complex mean = 0;
            double energy = 0;
            for (size_t label = 0; label < points(one).size(); label++) {
                mean += chance(one, label) * complex(points(one)[label]);
                energy += chance(one, label) * std::norm(points(one)[label]);
            }
            residual -= response(one, mean);
            covariance += (energy - std::norm(mean)) * response(one, 1) *
                          response(one, 1).adjoint();
        }
        const Eigen::MatrixXcd inverse = covariance.inverse();
        std::vector<double> logs;
        for (const sample x : points(own)) {
            const samples noise = residual - response(own, x);
            logs.push_back(-noise.dot(inverse * noise).real());
        }
        return logs;
    }

    double demapped(symbol own, const std::vector<double>& logs, size_t level) const
    {
        const double highest = *std::max_element(logs.begin(), logs.end());
        std::array<double, 2> sums{};
        for (size_t label = 0; label < logs.size(); label++)
            sums[bit_of(own, label, level) ? 1 : 0] +=
                std::exp(logs[label] - highest) * chance(own, label, level);
        return std::log(sums[0] / sums[1]);
    }

    random_stream d_random = test_random(1);
    receiver_model d_model;
    size_t d_slots = 1;
    received_frame d_frame;
    std::vector<samples> d_heard; //!< by channel use or pair, in the form of response()
    std::vector<std::vector<llr>> d_priors; //!< by signal
};

//! Undecoded users come last.
void expect_textbook_llrs(const std::vector<user>& users,
                          size_t antennas,
                          detector_kind kind)
{
    for (const double snr_db : { -3, 14 }) {
        const scene one(users, antennas, snr_db, kind);
        on_every_instruction_set([&] { one.expect_textbook_llrs(); });
    }
}

} // namespace

MULTIUSER_SUITE(qa_constellations);

CPPUNIT_TEST_FIXTURE(qa_constellations, a_lone_user_agrees_with_enumeration)
{
    for (const size_t antennas : { 1, 3, 8 }) {
        for (const std::string& name : constellation::names())
            expect_textbook_llrs({ sending(name) }, antennas, detector_kind::exact);
        expect_textbook_llrs({ lopsided() }, antennas, detector_kind::exact);
    }
}

CPPUNIT_TEST_FIXTURE(qa_constellations, the_exact_detector_agrees_with_enumeration)
{
    const auto exact = detector_kind::exact;
    expect_textbook_llrs({ sending("qpsk"), sending("qpsk") }, 1, exact);
    expect_textbook_llrs({ sending("16qam"), sending("16qam") }, 2, exact);
    expect_textbook_llrs(std::vector(4, sending("qpsk")), 2, exact);
    expect_textbook_llrs(
        { sending("bpsk"), sending("8psk"), lopsided(), sending("qpsk", false) },
        3,
        exact);
    expect_textbook_llrs({ sending("64qam"), sending("bpsk", false) }, 1, exact);
    expect_textbook_llrs({ sending("bpsk"), sending("bpsk") }, 8, exact);
}

CPPUNIT_TEST_FIXTURE(qa_constellations, alamouti_pairs_agree_with_enumeration)
{
    const auto exact = detector_kind::exact;
    expect_textbook_llrs({ sending("16qam", true, 2) }, 2, exact);
    expect_textbook_llrs({ sending("qpsk", true, 2), lopsided() }, 2, exact);
    expect_textbook_llrs(
        { lopsided(2), sending("bpsk"), sending("bpsk", false, 2) }, 1, exact);
    expect_textbook_llrs({ sending("8psk", true, 2) }, 3, exact);
}

CPPUNIT_TEST_FIXTURE(qa_constellations, the_mmse_detector_agrees_with_matrix_inversion)
{
    for (const size_t antennas : { 1, 2, 3, 4, 8 }) {
        expect_textbook_llrs({ sending("256qam"),
                               sending("bpsk"),
                               sending("8psk"),
                               lopsided(),
                               sending("16qam"),
                               sending("qpsk", false) },
                             antennas,
                             detector_kind::mmse);
        expect_textbook_llrs(
            { sending("64qam", true, 2), lopsided(), sending("qpsk", false, 2) },
            antennas,
            detector_kind::mmse);
    }
}

} // namespace gr::multiuser
