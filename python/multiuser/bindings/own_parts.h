// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "bindings.h"

#include <gnuradio/multiuser/simulation.h>

namespace gr::multiuser::bindings {

//! Gives a simulation the channel and the detector of a simulation.parts.OwnParts. The
//! link and the parts must outlive the options.
void add_own_parts(const link_description& link,
                   const py::object& parts,
                   simulation_options& options);

} // namespace gr::multiuser::bindings
