// SPDX-License-Identifier: GPL-3.0-or-later

// The parsers decode nothing, so the fuzzer is built without the detectors' slow kernels.

#include <gnuradio/multiuser/trellis.h>

#include <stdexcept>

namespace gr::multiuser {

std::unique_ptr<stage_decoder> inner_code::make_decoder(size_t /*length*/) const
{
    throw std::logic_error("the fuzzer has no trellis decoder");
}

} // namespace gr::multiuser
