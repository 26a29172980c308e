// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/multiuser/link_description.h>

namespace gr::multiuser {

// Frame errors at a link's first receiver. Both decoders, at any SNR, get the same
// payloads, gains and noise, so that small differences between them show.

size_t reference_frame_errors(const link_description& link, double snr_db, size_t frames);
size_t frame_errors(const link_description& link, double snr_db, size_t frames);

} // namespace gr::multiuser
