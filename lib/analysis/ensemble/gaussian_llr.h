// SPDX-License-Identifier: GPL-3.0-or-later

// The Gaussian approximation of LLRs: the function phi, its inverse, and the entropy.
//
// Source: Chung, Richardson and Urbanke, "Analysis of sum-product decoding of low-density
// parity-check codes using a Gaussian approximation", IEEE Trans. Inf. Theory, 2001.

#pragma once

namespace gr::multiuser {

// Functions of an LLR that is Gaussian, with a variance of twice its mean.

//! phi(mean) = 1 - E[tanh(L / 2)], by quadrature: the variance of the soft bit.
double phi(double mean);
double inverse_phi(double value);

//! The entropy of a bit given such an LLR, in bits: 1 minus their mutual information.
double entropy_left(double mean);

} // namespace gr::multiuser
