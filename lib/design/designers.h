// SPDX-License-Identifier: GPL-3.0-or-later

// The designer of each family of codes. The link has its length, SNR and iterations
// already, and comes back with recipes.

#pragma once

#include "design/design_steps.h"

namespace gr::multiuser {

link_description design_family(const link_description& link,
                               const automatic_options& family,
                               design_run& run);
link_description
design_family(link_description link, const irregular_options& family, design_run& run);
link_description
design_family(link_description link, const multi_edge_options& family, design_run& run);
link_description
design_family(link_description link, const protograph_options& family, design_run& run);

void check_effort(const multi_edge_options& family);

//! Keeps coupled codes, and changes how often their bits are repeated, and so the length.
link_description choose_repetition(const link_description& link,
                                   const spreading_options& family,
                                   design_run& run);

//! Block codes whose degrees match the detector, at the rates without termination loss.
link_description
design_family(link_description link, const spreading_options& family, design_run& run);

//! Whether the messages are precoded so that each can be designed alone, as the next
//! does.
bool is_designed_by_beams(const link_description& link, const design_options& options);
link_description design_by_beams(link_description link, design_run& run);

//! Gives the recipes their seeds, and the messages the codes that follow them.
link_description with_new_codes(link_description link, std::optional<uint64_t> seed);

} // namespace gr::multiuser
