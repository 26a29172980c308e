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
 * A true LLR of magnitude L is negative with probability 1 / (1 + e^L), so the magnitudes
 * say it all. Mass between two grid points is shared so that its entropy stays the same.
 */
class llr_density
{
public:
    static constexpr double step = 0.25;
    static constexpr size_t top = 80; //!< the last grid point, which holds all beyond it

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

    //! No mass at all, to add others to.
    llr_density() = default;
    //! All mass at one point of the grid.
    static llr_density only(size_t point);
    static llr_density erasure() { return only(0); }
    static llr_density certainty() { return only(top); }
    //! Of variance 2 mean.
    static llr_density gaussian(double mean);

    double mass(size_t point) const { return d_mass[point]; }
    void add(const llr_density& other, double weight);

    //! The expected value of `of_magnitude`.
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
    //! E[e^(-L/2)]
    double bhattacharyya() const;

    //! e^-L at `count` evenly spaced quantiles of L.
    std::vector<float> odds_quantiles(size_t count) const;

    friend llr_density variable_sum(const llr_density& a, const llr_density& b);
    friend llr_density check_sum(const llr_density& a, const llr_density& b);

private:
    static constexpr size_t refinement = 16;

    std::array<double, 2 * top + 1> signed_mass() const;
    void normalise();

    std::array<double, top + 1> d_mass{};
};

//! Of the sum of two independent LLRs, as at a variable node.
llr_density variable_sum(const llr_density& a, const llr_density& b);
//! Of their combination at a check node.
llr_density check_sum(const llr_density& a, const llr_density& b);

} // namespace gr::multiuser
