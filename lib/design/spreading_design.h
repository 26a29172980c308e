// SPDX-License-Identifier: GPL-3.0-or-later

// Code design for IDMA links: the repetition factor, or LDPC degree distributions that
// are matched to the multi-user detector.

#pragma once

#include <gnuradio/multiuser/design.h>

namespace gr::multiuser {

// For links whose receivers evolves_means(); see design_codes().

//! Keeps the codes, and changes how often their bits are repeated, and so the length.
link_description choose_repetition(const link_description& link,
                                   const design_options& options,
                                   const design_progress& progress);

//! Block codes whose degrees match the detector, at the rates without termination loss.
link_description match_block_codes(link_description link,
                                   const design_options& options,
                                   const design_progress& progress);

} // namespace gr::multiuser
