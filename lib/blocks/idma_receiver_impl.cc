// SPDX-License-Identifier: GPL-3.0-or-later

// The idma_receiver block, in two forms: with a windowed_decoder for spatially coupled
// codes, and with a multiuser_decoder on whole frames for all others.

#include <gnuradio/multiuser/idma_receiver.h>
#include <gnuradio/multiuser/windowed_decoder.h>

#include "blocks/support/decoding_block.h"
#include "blocks/support/ports.h"

#include <gnuradio/block_detail.h>

namespace gr::multiuser {
namespace {

io_signature::sptr outputs_for(const receiver_model& model)
{
    std::vector<int> sizes(model.wanted_signals(), sizeof(uint8_t));
    sizes.push_back(sizeof(float));
    return io_signature::makev(0, static_cast<int>(sizes.size()), sizes);
}

pmt::pmt_t with_outcomes(pmt::pmt_t status, const std::vector<decoded_message>& messages)
{
    std::vector<uint32_t> stalled;
    std::vector<uint32_t> silent;
    for (uint32_t m = 0; m < messages.size(); m++)
        if (!messages[m].satisfied)
            (messages[m].silent ? silent : stalled).push_back(m);
    const bool is_decoded = stalled.empty() && silent.size() < messages.size();
    status = with(status, "decoded", pmt::from_bool(is_decoded));
    status = with(status, "stalled", pmt::init_u32vector(stalled.size(), stalled));
    return with(status, "silent", pmt::init_u32vector(silent.size(), silent));
}

class windowed_impl : public idma_receiver, public observing_block
{
public:
    windowed_impl(const receiver_model& model, windowed_decoder decoder, double snr_db)
        : gr::block("idma_receiver", inputs_for(model), outputs_for(model)),
          observing_block(decoder.piece_length(), model, snr_db),
          d_decoder(std::move(decoder))
    {
    }

    double snr_db() const override { return assumed_snr_db(); }
    void set_snr_db(double snr_db) override { assume_snr_db(snr_db); }

private:
    bool step() override
    {
        if (const auto position = d_decoder.pop()) {
            deliver(*position);
            return true;
        }
        // A frame that breaks off is finished on erasures.
        const bool finishes = any_drained() && d_decoder.pieces_pushed() > 0;
        return observe(
            [&](const observation& piece, const pmt::pmt_t& status) {
                d_status = status;
                d_decoder.push(piece);
            },
            finishes);
    }

    void restart() override
    {
        d_frame += d_decoder.pieces_pushed() > 0 ? 1 : 0;
        d_decoder.restart();
        if (detail() && detail()->noutputs() == output_signature()->max_streams())
            d_decoder.watch_wave();
    }

    void deliver(const decoded_position& done)
    {
        for (size_t m = 0; m < done.messages.size(); m++)
            output(m).push(done.messages[m].bits.data(), done.messages[m].bits.size());
        output(done.messages.size())
            .push(d_decoder.wave().data(), d_decoder.wave().size());

        if (done.stalled && !d_has_stalled)
            d_logger->warn("the decoding wave stalled at position {} of frame {}; the "
                           "status port reports further stalls",
                           done.position,
                           d_frame);
        d_has_stalled = d_has_stalled || done.stalled;
        pmt::pmt_t status = with(d_status, "frame", pmt::from_uint64(d_frame));
        status = with(status, "position", pmt::from_uint64(done.position));
        status = with(status, "iterations", pmt::from_long(done.iterations));
        publish_status(with_outcomes(status, done.messages));
        d_frame += done.position + 1 == d_decoder.positions() ? 1 : 0;
    }

    windowed_decoder d_decoder;
    pmt::pmt_t d_status; //!< of the last piece
    uint64_t d_frame = 0;
    bool d_has_stalled = false;
};

class whole_frame_impl : public idma_receiver, public decoding_block
{
public:
    whole_frame_impl(const receiver_model& model,
                     multiuser_decoder decoder,
                     double snr_db)
        : gr::block("idma_receiver", inputs_for(model), outputs_for(model)),
          decoding_block(std::move(decoder), model, snr_db)
    {
    }

    double snr_db() const override { return assumed_snr_db(); }
    void set_snr_db(double snr_db) override { assume_snr_db(snr_db); }

private:
    void deliver(const decoded_frame& frame, const pmt::pmt_t& status) override
    {
        for (size_t m = 0; m < frame.messages.size(); m++)
            output(m).push(frame.messages[m].bits.data(), frame.messages[m].bits.size());
        const float wave = frame.decoded ? 0 : 0.5;
        output(frame.messages.size()).push(&wave, 1);
        publish_status(
            with_outcomes(with(status, "position", pmt::from_uint64(0)), frame.messages));
    }
};

} // namespace

idma_receiver::sptr idma_receiver::make(const receiver_model& model, double snr_db)
{
    if (windowed_decoder::suits(model))
        return gnuradio::make_block_sptr<windowed_impl>(
            model, windowed_decoder(model), snr_db);
    return gnuradio::make_block_sptr<whole_frame_impl>(
        model, multiuser_decoder(model), snr_db);
}

} // namespace gr::multiuser
