// SPDX-License-Identifier: GPL-3.0-or-later

// Quantised LLR densities for density evolution, with their convolutions at variable and
// check nodes.
//
// Source: Richardson and Urbanke, "The capacity of low-density parity-check codes under
// message-passing decoding", IEEE Trans. Inf. Theory, 2001.

#pragma once

#include <array>
#include <cstddef>
#include <vector>

namespace gr::multiuser {

/*!
 * \brief The density of an LLR given that its bit is 0, on a grid of magnitudes.
 *
 * The density is symmetric: an LLR of magnitude L is negative with probability
 * 1 / (1 + e^L). So only the magnitudes are stored. Mass between two grid points is
 * shared between them so that its entropy stays the same.
 */
class llr_density
{
public:
    static constexpr double step = 0.25;
    //! The last grid point, which also holds all larger magnitudes.
    static constexpr size_t top = 80;

    //! Collects samples of an LLR.
    class histogram
    {
    public:
        void add(double llr, double weight = 1);
        bool is_empty() const;
        llr_density density() const;

    private:
        std::vector<double> d_counts = std::vector<double>(top * refinement + 1);
    };

    //! Makes a density with no mass, as the start of a mixture; see add().
    llr_density() = default;
    //! The density with all its mass at one point of the grid.
    static llr_density only(size_t point);
    static llr_density erasure() { return only(0); }
    static llr_density certainty() { return only(top); }
    //! The density of a Gaussian LLR with this mean, and a variance of twice the mean.
    static llr_density gaussian(double mean);

    double mass(size_t point) const { return d_mass[point]; }
    void add(const llr_density& other, double weight);

    //! The expected value of `of_magnitude(point)` over the grid points.
    template <typename Function>
    double mean(const Function& of_magnitude) const
    {
        double sum = 0;
        for (size_t i = 0; i <= top; i++)
            sum += d_mass[i] * of_magnitude(i);
        return sum;
    }

    //! The bit's entropy given the LLR, which is 1 minus their mutual information.
    double entropy() const;
    //! The Bhattacharyya constant, E[e^(-L/2)].
    double bhattacharyya() const;

    //! The odds e^-L at `count` evenly spaced quantiles of L, for drawing samples.
    std::vector<float> odds_quantiles(size_t count) const;

    friend llr_density variable_sum(const llr_density& a, const llr_density& b);
    friend llr_density check_sum(const llr_density& a, const llr_density& b);

private:
    static constexpr size_t refinement = 16;

    std::array<double, 2 * top + 1> signed_mass() const;
    void normalise();

    std::array<double, top + 1> d_mass{};
};

//! The density of the sum of two independent LLRs, as at a variable node.
llr_density variable_sum(const llr_density& a, const llr_density& b);
//! The density of the box-plus of two independent LLRs, as at a check node.
llr_density check_sum(const llr_density& a, const llr_density& b);

} // namespace gr::multiuser
