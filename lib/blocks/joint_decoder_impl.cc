// SPDX-License-Identifier: GPL-3.0-or-later

// The joint_decoder block: a decoding_block that puts out the information bits, and
// on request the posterior LLRs.

#include <gnuradio/multiuser/joint_decoder.h>

#include "blocks/support/decoding_block.h"
#include "blocks/support/ports.h"

namespace gr::multiuser {
namespace {

io_signature::sptr bits_and_llrs_of(const receiver_model& model)
{
    std::vector<int> sizes(model.wanted_signals(), sizeof(uint8_t));
    sizes.resize((model.has_soft_outputs ? 2 : 1) * sizes.size(), sizeof(float));
    return io_signature::makev(0, static_cast<int>(sizes.size()), sizes);
}

class joint_decoder_impl : public joint_decoder, public decoding_block
{
public:
    joint_decoder_impl(const receiver_model& model,
                       multiuser_decoder decoder,
                       double snr_db)
        : gr::block("joint_decoder", inputs_for(model), bits_and_llrs_of(model)),
          decoding_block(std::move(decoder), model, snr_db)
    {
    }

    double snr_db() const override { return assumed_snr_db(); }
    void set_snr_db(double snr_db) override { assume_snr_db(snr_db); }

private:
    void deliver(const decoded_frame& frame, const pmt::pmt_t& status) override
    {
        const size_t wanted = frame.messages.size();
        for (size_t m = 0; m < wanted; m++) {
            const decoded_message& message = frame.messages[m];
            output(m).push(message.bits.data(), message.bits.size());
            if (!message.llrs.empty())
                output(wanted + m).push(message.llrs.data(), message.llrs.size());
        }
        const std::vector<uint32_t> chosen(frame.chosen.begin(), frame.chosen.end());
        publish_status(
            with(status, "decodes", pmt::init_u32vector(chosen.size(), chosen)));
    }
};

} // namespace

joint_decoder::sptr
joint_decoder::make(const receiver_model& model, double snr_db, size_t threads)
{
    return gnuradio::make_block_sptr<joint_decoder_impl>(
        model, multiuser_decoder(model, threads), snr_db);
}

} // namespace gr::multiuser
