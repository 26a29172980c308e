// SPDX-License-Identifier: GPL-3.0-or-later

// The superposition_encoder block, which adds up the messages' BPSK symbols.

#include <gnuradio/multiuser/channel_model.h>
#include <gnuradio/multiuser/superposition_encoder.h>

#include "blocks/support/ports.h"

namespace gr::multiuser {
namespace {

class superposition_encoder_impl : public superposition_encoder
{
public:
    explicit superposition_encoder_impl(const std::vector<sample>& amplitudes)
        : gr::sync_block("superposition_encoder",
                         ports_of<uint8_t>(amplitudes.size()),
                         ports_of<sample>(1)),
          d_amplitudes(amplitudes)
    {
    }

    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override
    {
        auto* symbols = static_cast<sample*>(output_items[0]);
        std::fill_n(symbols, noutput_items, sample());
        for (size_t m = 0; m < d_amplitudes.size(); m++)
            superpose(d_amplitudes[m],
                      static_cast<const uint8_t*>(input_items[m]),
                      noutput_items,
                      symbols);
        return noutput_items;
    }

private:
    std::vector<sample> d_amplitudes;
};

} // namespace

superposition_encoder::sptr
superposition_encoder::make(const std::vector<double>& powers,
                            const std::vector<double>& phases_deg)
{
    return gnuradio::make_block_sptr<superposition_encoder_impl>(
        bpsk_amplitudes(powers, phases_deg));
}

} // namespace gr::multiuser
