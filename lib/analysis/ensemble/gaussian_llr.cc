// SPDX-License-Identifier: GPL-3.0-or-later

// Implements phi and the entropy of a Gaussian LLR. They are integrated numerically into
// tables once, and then interpolated linearly.

#include "analysis/ensemble/gaussian_llr.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace gr::multiuser {
namespace {

constexpr size_t points = 4096;
constexpr double most_root = 11; //!< the square root of the mean at which phi is 1e-14
constexpr double most_exponent = 30; //!< inverse_phi() is tabulated down to e^-30

//! A function tabulated from 0 to `end`, and constant after that.
class table
{
public:
    template <typename Function>
    table(double end, const Function& function) : d_scale(points / end)
    {
        for (size_t i = 0; i <= points; i++)
            d_values.push_back(function(static_cast<double>(i) / d_scale));
        d_values.push_back(d_values.back());
    }

    double operator()(double x) const
    {
        const double place = std::min<double>(x * d_scale, points);
        const auto i = static_cast<size_t>(place);
        return d_values[i] +
               (place - static_cast<double>(i)) * (d_values[i + 1] - d_values[i]);
    }

private:
    double d_scale;
    std::vector<double> d_values;
};

//! E[f(L)] by the trapezoidal rule, which converges fast on Gaussians.
template <typename Function>
table expectations(const Function& f)
{
    return { most_root, [&](double root) {
                constexpr double step = 1.0 / 16;
                double sum = 0;
                for (int i = -224; i <= 128; i++)
                    sum += std::exp(-i * step * i * step / 2) *
                           f(root * (root + M_SQRT2 * i * step));
                return sum * step / std::sqrt(2 * M_PI);
            } };
}

} // namespace

double phi(double mean)
{
    static const table by_root =
        expectations([](double llr) { return 2 / (1 + std::exp(llr)); });
    return by_root(std::sqrt(mean));
}

double inverse_phi(double value)
{
    static const table by_exponent(most_exponent, [](double exponent) {
        double mean = 0;
        for (int halvings = 0; halvings < 40; halvings++)
            if (const double more = mean + std::ldexp(64, -halvings);
                phi(more) > std::exp(-exponent))
                mean = more;
        return mean;
    });
    return by_exponent(-std::log(std::clamp(value, 1e-300, 1.0)));
}

double entropy_left(double mean)
{
    static const table by_root =
        expectations([](double llr) { return std::log1p(std::exp(-llr)) / M_LN2; });
    return by_root(std::sqrt(mean));
}

} // namespace gr::multiuser
