// SPDX-License-Identifier: GPL-3.0-or-later

// Multi-user detection by soft interference cancellation and a linear minimum mean square
// error (MMSE) filter, for any constellations and any number of receive antennas.
//
// Source: Wang and Poor, "Iterative (turbo) soft interference cancellation and decoding
// for coded CDMA", IEEE Trans. Commun., 1999.

#pragma once

#include "base/llr.h"
#include "decode/detect/detector.h"

namespace gr::multiuser {

//! The memory of an mmse_detector. Its arrays hold one record per vector of channel uses.
struct mmse_state {
    //! A whole constellation, or one axis of a constellation that separates by axis.
    struct component {
        std::vector<sample> points; //!< bit i of the index is its i-th level
        size_t first_level;
    };

    struct symbol {
        signal_model signal;
        std::vector<component> components;
        //! If it is decoded: its signature g, its mean, and its variance.
        aligned_array<float> records;
        aligned_array<float> odds; //!< by level, as in state_node_kernels
    };

    size_t length;
    size_t dimensions;            //!< samples per channel use
    std::vector<symbol> symbols;  //!< the decoded ones first
    aligned_array<float> records; //!< the residual, and its covariance's lower triangle

    //! In complex numbers.
    static constexpr size_t shared_size(size_t count) { return count * (count + 3) / 2; }
    static constexpr size_t own_size(size_t count) { return count + 2; }
};

//! The inner loops of mmse_detector for one instruction set.
struct mmse_kernels {
    void (*observe)(mmse_state&, const std::vector<observation>&);
    void (*cancel)(mmse_state&, size_t message, const llr* prior);
    void (*detect)(const mmse_state&, size_t message, llr* extrinsic);
};

mmse_kernels chosen_mmse_kernels();

/*!
 * \brief Soft cancellation with an MMSE filter. Its work is linear in the number of
 * signals.
 *
 * Signal j arrives with the signature g_j, a vector over the samples of a channel use.
 * Its priors give its symbol a mean m_j and a variance v_j. For signal k, what is left of
 * the others counts as circular Gaussian noise:
 *
 *     r = y - sum_{j != k} g_j m_j,    C = N0 I + sum_{j != k} v_j g_j g_j^H,
 *     ln p(r | x) = 2 Re(x* g_k^H C^-1 r) - |x|^2 g_k^H C^-1 g_k + constant.
 *
 * That is demapped exactly, with the priors of the symbol's other bits. For a lone signal
 * the filter is maximum ratio combining, and the whole detector is exact.
 */
class mmse_detector : public vector_detector
{
public:
    //! \param dimensions the number of frames that observe_together() takes
    mmse_detector(const receiver_model& model, size_t length, size_t dimensions);

    void observe_together(const std::vector<observation>& frames) override
    {
        d_kernels.observe(d_state, frames);
    }
    bool uses_priors(bool with_others) const override
    {
        return with_others || d_demaps_iteratively;
    }
    void set_prior(size_t message, const llr* prior) override
    {
        d_kernels.cancel(d_state, message, prior);
    }
    void get_extrinsic(size_t message, llr* extrinsic) override
    {
        d_kernels.detect(d_state, message, extrinsic);
    }

private:
    mmse_kernels d_kernels;
    mmse_state d_state;
    bool d_demaps_iteratively = false;
};

} // namespace gr::multiuser
