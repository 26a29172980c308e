// SPDX-License-Identifier: GPL-3.0-or-later

// The builds for ARM and for fuzzing do without GNU Radio, and so without gr-dtv's codes.

#include <gnuradio/multiuser/standard_codes.h>

#include "base/errors.h"

namespace gr::multiuser {

ldpc_code make_dvb_s2_code(const std::string& /*rate*/, dvb_frame /*frame*/)
{
    refuse("this build has no DVB-S2 codes");
}

} // namespace gr::multiuser
