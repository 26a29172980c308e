// SPDX-License-Identifier: GPL-3.0-or-later

// The fading_path block, which runs a delay_line.

#include <gnuradio/multiuser/fading_path.h>

#include "channel/delay_line.h"

#include <gnuradio/io_signature.h>

namespace gr::multiuser {
namespace {

class fading_path_impl : public fading_path
{
public:
    explicit fading_path_impl(delay_line line)
        : gr::sync_block("fading_path",
                         io_signature::make(1, 1, sizeof(sample)),
                         io_signature::make(1, 1, sizeof(sample))),
          d_line(std::move(line))
    {
        set_history(d_line.span());
    }

    int work(int count, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        d_line.filter(
            static_cast<const sample*>(in[0]), count, static_cast<sample*>(out[0]));
        return count;
    }

private:
    delay_line d_line;
};

} // namespace

fading_path::sptr fading_path::make(const channel_spec& channel,
                                    size_t receiver,
                                    size_t path,
                                    uint64_t seed)
{
    return gnuradio::make_block_sptr<fading_path_impl>(
        delay_line(channel, receiver, path, seed));
}

} // namespace gr::multiuser
