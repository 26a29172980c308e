// SPDX-License-Identifier: GPL-3.0-or-later

#include "analysis/ensemble/ensemble.h"
#include "analysis/ensemble/moments.h"
#include "tests/support.h"

#include <boost/math/quadrature/gauss_kronrod.hpp>

#include <cmath>

namespace gr::multiuser {
namespace {

template <typename Function>
double gaussian_mean_of(double mean, const Function& of_llr)
{
    return boost::math::quadrature::gauss_kronrod<double, 61>::integrate(
        [&](double z) {
            return std::exp(-z * z / 2) / std::sqrt(2 * M_PI) *
                   of_llr(mean + std::sqrt(2 * mean) * z);
        },
        -9,
        9,
        3);
}

double surprise(double llr) { return std::log2(1 + std::exp(-llr)); }

} // namespace

MULTIUSER_SUITE(qa_densities);

CPPUNIT_TEST_FIXTURE(qa_densities, gaussians_have_their_entropy_and_constant)
{
    for (const double mean : { 0.02, 0.5, 3.0, 12.0 }) {
        const llr_density density = llr_density::gaussian(mean);
        const double entropy = gaussian_mean_of(mean, surprise);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(entropy, density.entropy(), 1e-4);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(entropy, entropy_of(deficits_of(density)), 2e-3);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(std::exp(-mean / 4), density.bhattacharyya(), 1e-3);
    }
}

CPPUNIT_TEST_FIXTURE(qa_densities, nodes_agree_with_quadrature)
{
    const double a = 1.5;
    const double b = 5;
    const llr_density first = llr_density::gaussian(a);
    const llr_density second = llr_density::gaussian(b);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(
        gaussian_mean_of(a + b, surprise), variable_sum(first, second).entropy(), 2e-4);
    const double at_check = gaussian_mean_of(a, [&](double x) {
        return gaussian_mean_of(b, [&](double y) {
            return surprise(
                std::log((1 + std::exp(x + y)) / (std::exp(x) + std::exp(y))));
        });
    });
    CPPUNIT_ASSERT_DOUBLES_EQUAL(at_check, check_sum(first, second).entropy(), 2e-4);
}

CPPUNIT_TEST_FIXTURE(qa_densities, errors_grow_as_the_stability_condition_says)
{
    const ensemble code({ { 2, 0.25 }, { 3, 0.75 } }, { { 5, 0.5 }, { 8, 0.5 } }, 0.57);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(0.25 * 5.5 * 0.3, code.error_growth(0.3), 1e-9);
    // Each check has one other edge to a bit of degree 2.
    CPPUNIT_ASSERT_DOUBLES_EQUAL(
        0.3, ensemble(protograph{ { 3, 2 } }).error_growth(0.3), 1e-6);
}

} // namespace gr::multiuser
