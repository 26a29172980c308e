// SPDX-License-Identifier: GPL-3.0-or-later

#include "tests/reference/accuracy.h"

#include "sim/frame_source.h"
#include "tests/reference/reference_decoder.h"

namespace gr::multiuser {
namespace {

template <typename Decode>
size_t count_errors(const link_description& link,
                    double snr_db,
                    size_t frames,
                    const Decode& decode)
{
    frame_source source(link);
    size_t errors = 0;
    for (uint64_t frame = 0; frame < frames; frame++) {
        const frame_source::payloads sent = source.transmit({ 1, 0, frame });
        frame_source::payloads wanted;
        for (const size_t m : link.receivers[0].wants)
            wanted.push_back(sent[m]);
        errors += decode(source.receive(0, snr_db).view()) == wanted ? 0 : 1;
    }
    return errors;
}

} // namespace

size_t reference_frame_errors(const link_description& link, double snr_db, size_t frames)
{
    const receiver_model model = link.model_of(0);
    return count_errors(link, snr_db, frames, [&](const observation& frame) {
        return reference_decode(model, frame);
    });
}

size_t frame_errors(const link_description& link, double snr_db, size_t frames)
{
    multiuser_decoder decoder(link, 0);
    return count_errors(link, snr_db, frames, [&](const observation& frame) {
        decoder.push(frame);
        decoder.flush();
        const decoded_frame decoded = decoder.pop().value();
        frame_source::payloads bits;
        for (const decoded_message& message : decoded.messages)
            bits.push_back(message.bits);
        return bits;
    });
}

} // namespace gr::multiuser
