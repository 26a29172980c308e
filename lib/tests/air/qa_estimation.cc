// SPDX-License-Identifier: GPL-3.0-or-later
#include "air/burst/burst_modulator.h"
#include "air/estimate/cell_covariance.h"
#include "air/estimate/channel_estimator.h"
#include "air/estimate/gain_steps.h"
#include "air/estimate/noise_estimator.h"
#include "sim/frame_source.h"
#include "tests/support.h"

#include <Eigen/LU>

namespace gr::multiuser {
namespace {

cell_grid noise_grid(Index rows, Index columns, uint64_t seed)
{
    received_frame received;
    channel_model({ fading::none, 0, { { 0 } } })
        .propagate({ nullptr }, rows * columns, 0, 0, { seed }, received);
    return Eigen::Map<cell_grid>(received.samples[0].data(), rows, columns);
}

struct test_burst {
    const burst_layout layout{ link_description::load("ic-sud-half-8k",
                                                      { { "air.level_db", "-30" } }) };
    const ofdm_modem modem{ layout };
    const known_signal known = modem.known_signal_of(1);

    cell_grid noise(uint64_t seed) const
    {
        return noise_grid(modem.rows(), modem.symbols(), seed);
    }

    //! The gains' mean square error, from known cells at 10 dB with this Doppler shift in
    //! cycles per symbol, and the number of terms in time.
    std::pair<float, Index> estimate(double doppler) const
    {
        const sample_array fading = 1 + 0.5F * phase_ramp(doppler, modem.symbols());
        const sample_array response =
            modem.delay_response(-2) + 0.4F * modem.delay_response(3.5);
        const cell_grid truth = response.replicate(1, modem.symbols()) *
                                fading.transpose().replicate(modem.rows(), 1);
        cell_grid error = truth * known.cells + std::sqrt(0.1F) * noise(1);
        cell_grid gains = cell_grid::Zero(modem.rows(), modem.symbols());
        const power_grid weights =
            power_grid::Constant(modem.rows(), modem.symbols(), 10);
        channel_estimate fitted;
        for (int round = 0; round < 12; round++)
            channel_estimator(modem).refit({ { 0, modem.symbols() },
                                             known.cells,
                                             known.cells,
                                             weights,
                                             gains,
                                             error },
                                           0,
                                           fitted);
        return { (gains - truth).abs2().mean(), fitted.response.terms.cols() };
    }
};

} // namespace

MULTIUSER_SUITE(qa_estimation);

CPPUNIT_TEST_FIXTURE(qa_estimation, a_rebuilt_burst_is_the_sent_one_through_its_echoes)
{
    const test_burst burst;
    const ofdm_modem& modem = burst.modem;
    const cell_grid symbols = burst.noise(1);
    std::vector<sample> frame = modem.frame_of(symbols);
    const std::vector<sample> sent = burst_modulator(burst.layout, 1).modulate(frame);
    cell_grid cells = burst.known.cells;
    burst.layout.scramble(1, frame.data());
    modem.place(frame, cells);

    const std::map<int, sample> echoes{ { -3, { 0.2F, 0.1F } },
                                        { 0, 1 },
                                        { 11, { 0, -0.5F } } };
    const Index size = modem.filter_size();
    channel_response response{ cell_grid::Zero(modem.rows() + size, 1),
                               power_grid::Ones(modem.symbols(), 1),
                               sample_array::Ones(modem.symbols()) };
    // Eigen would load a complex factor as a double, for which it may be misaligned.
    for (const auto& [delay, gain] : echoes)
        response.terms.bottomRows(size) +=
            std::abs(gain) *
            phase_ramp(quotient(-delay, size), size, std::arg(gain) / (2 * M_PI));
    std::vector<sample_array> rebuilt{ sample_array::Zero(
        modem.symbols() * modem.symbol_length() + size) };
    modem.modulate(
        burst.known, cells, { 0, modem.symbols() }, 0.01, 0, { &response }, rebuilt);

    for (int64_t n = 11; n < burst.layout.duration(); n++) {
        sample expected = 0;
        for (const auto& [delay, gain] : echoes)
            expected += gain * sent[n - delay] / burst.layout.scale();
        const int64_t time = n - modem.start_of(0);
        expected *= sample(std::polar(1.0, 2 * M_PI * 0.01 * static_cast<double>(time)));
        CPPUNIT_ASSERT_LESS(1e-4F,
                            std::abs(rebuilt[0][time + modem.margin()] - expected));
    }
}

// Bin k gets sin(pi e) / (N sin(pi (e + l - k) / N)) of bin l, apart from its phase.
CPPUNIT_TEST_FIXTURE(qa_estimation, a_subcarrier_leaks_as_the_dirichlet_kernel)
{
    constexpr double offset = 0.08;
    constexpr Index sent = 37;
    const test_burst burst;
    const ofdm_modem& modem = burst.modem;
    const symbol_range symbol{ modem.preamble_symbols(), 1 };
    cell_grid cells = cell_grid::Zero(modem.rows(), modem.symbols());
    cells(sent, symbol.first) = 1;
    const channel_response flat{ cell_grid::Ones(modem.rows() + modem.filter_size(), 1),
                                 power_grid::Ones(1, 1),
                                 sample_array::Ones(1) };
    std::vector<sample_array> signal{ sample_array::Zero(modem.filter_size()) };
    modem.modulate(burst.known, cells, symbol, 0, offset / 80, { &flat }, signal);
    modem.demodulate(&signal[0][modem.margin()], 0, symbol, cells);

    CPPUNIT_ASSERT_LESS(1e-4F, std::abs(cells(sent, symbol.first) - 1.0F));
    for (Index k = 0; k < modem.carriers(); k++) {
        const int apart = burst.layout.frequency_of(sent) - burst.layout.frequency_of(k);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(std::abs(std::sin(M_PI * offset / 80) /
                                              std::sin(M_PI * (offset + apart) / 80)),
                                     std::abs(cells(k, symbol.first)),
                                     1e-4);
    }
}

// With p parameters from n cells, least squares leaves p / n of the noise.
CPPUNIT_TEST_FIXTURE(qa_estimation,
                     the_order_of_the_channel_model_follows_the_doppler_shift)
{
    const test_burst burst;
    const auto [still_error, still_terms] = burst.estimate(0);
    CPPUNIT_ASSERT(still_terms == 4 && still_error < 0.1 * 8 / 900);
    const auto [fast_error, fast_terms] = burst.estimate(0.03);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(M_PI * 0.03 * 167 + 3, fast_terms, 4);
    CPPUNIT_ASSERT_LESS(0.1F * 2 * 26 / 900, fast_error);
}

// For whitened vectors, the inner product must be x^H C^-1 y.
CPPUNIT_TEST_FIXTURE(qa_estimation, whitening_agrees_with_the_inverse_covariance)
{
    constexpr Index carriers = 6;
    const auto by_antenna = [](uint64_t seed) {
        return antenna_grids{ noise_grid(carriers, 1, seed),
                              noise_grid(carriers, 1, seed + 1),
                              noise_grid(carriers, 1, seed + 2) };
    };
    const auto at = [](const antenna_grids& grids, Index k) {
        return Eigen::Vector3cf(grids[0](k), grids[1](k), grids[2](k));
    };
    const antenna_grids lower = by_antenna(10);
    const antenna_grids higher = by_antenna(20);
    const antenna_grids signal = by_antenna(30);
    cell_covariance covariance(3, carriers, 1);
    covariance.add(float_array::Constant(1, 5), lower, 0, -1, carriers);
    covariance.add(float_array::Constant(1, 0.5), higher, 0, 2, carriers);
    for (size_t a = 0; a < 3; a++)
        covariance.powers_at(a) += 0.1F;
    covariance.factor();
    const antenna_grids white = covariance.whitened(signal);

    for (Index k = 0; k < carriers; k++) {
        const Eigen::Vector3cf one = at(lower, std::min(k + 1, carriers - 1));
        const Eigen::Vector3cf other = at(higher, std::max<Index>(k - 2, 0));
        const Eigen::Matrix3cf whole = 5 * one * one.adjoint() +
                                       0.5 * other * other.adjoint() +
                                       0.1 * Eigen::Matrix3cf::Identity();
        const float expected = at(signal, k).dot(whole.inverse() * at(signal, k)).real();
        CPPUNIT_ASSERT_DOUBLES_EQUAL(
            expected, at(white, k).squaredNorm(), 1e-3 * expected);
    }
}

CPPUNIT_TEST_FIXTURE(qa_estimation, the_noise_estimate_follows_an_edge_and_a_spur)
{
    const test_burst burst;
    const ofdm_modem& modem = burst.modem;
    const power_grid accounted = 0.2F * modem.is_data();
    power_grid truth = power_grid::Constant(modem.rows(), modem.symbols(), 0.01F);
    const auto estimate = [&] {
        const cell_grid error = burst.noise(1) * (truth + accounted).sqrt();
        return estimate_noise({ modem, { 0, modem.symbols() }, error, accounted }, true);
    };
    const float_array steady = estimate().by_symbol / 0.01F;
    CPPUNIT_ASSERT(steady.minCoeff() > 0.85 && steady.maxCoeff() < 1.15);

    truth.rightCols(70) = 5;
    const float_array ratios =
        (estimate().by_symbol / truth.row(0).transpose()).tail(burst.layout.symbols());
    CPPUNIT_ASSERT(ratios.minCoeff() > 0.6 && ratios.maxCoeff() < 1.6);

    truth.setConstant(1).row(20) = 30;
    const noise_profile spurred = estimate();
    CPPUNIT_ASSERT_DOUBLES_EQUAL(29, spurred.spurs[20], 7);
    CPPUNIT_ASSERT_EQUAL(Index{ 1 }, (spurred.spurs > 0).count());
    CPPUNIT_ASSERT_DOUBLES_EQUAL(1, spurred.by_symbol.mean(), 0.05);
}

CPPUNIT_TEST_FIXTURE(qa_estimation, the_pilots_tell_a_gain_step_from_a_neighbour)
{
    sample_array samples = noise_grid(9600, 1, 1);
    samples.tail(9600 - 4321) *= 10;
    samples += 3;
    // Six pilots in each symbol have half of the power at first. The terms are over the
    // noise.
    float_array variances = float_array::Constant(100, 6);
    variances.tail(55) /= 100;
    sample_array terms =
        std::sqrt(0.5F) * variances + variances.sqrt() * noise_grid(100, 1, 2);
    CPPUNIT_ASSERT(find_gain_steps(samples, { terms, variances }).empty());

    terms.tail(55) += 9 * std::sqrt(0.5F) * variances.tail(55);
    const std::vector<gain_step> steps = find_gain_steps(samples, { terms, variances });
    CPPUNIT_ASSERT_EQUAL(size_t{ 1 }, steps.size());
    CPPUNIT_ASSERT_DOUBLES_EQUAL(4321, steps[0].first, 1);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(10, steps[0].factor, 0.6);
    CPPUNIT_ASSERT_LESS(0.05F, std::abs(steps[0].centre - 3.0F));
}

} // namespace gr::multiuser
