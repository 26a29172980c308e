// SPDX-License-Identifier: GPL-3.0-or-later

// Small functions that the blocks share: port signatures, status dictionaries, tag
// keys and the check of bits.

#pragma once

#include "base/errors.h"
#include "blocks/support/item_queue.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/multiuser/multiuser_decoder.h>
#include <pmt/pmt.h>

#include <numeric>

namespace gr::multiuser {

template <typename Item>
io_signature::sptr ports_of(size_t least, size_t most)
{
    return io_signature::make(
        static_cast<int>(least), static_cast<int>(most), sizeof(Item));
}

template <typename Item>
io_signature::sptr ports_of(size_t count)
{
    return ports_of<Item>(count, count);
}

//! Ports for the signals of a channel_spec or receiver_model: bytes on a discrete
//! channel, and otherwise complex numbers.
template <typename Channel>
io_signature::sptr signal_ports(const Channel& channel, size_t least, size_t most)
{
    return channel.discrete ? ports_of<uint8_t>(least, most)
                            : ports_of<sample>(least, most);
}

//! The samples of each receive antenna, and then the gains.
inline io_signature::sptr inputs_for(const receiver_model& model)
{
    return signal_ports(
        model, model.antennas + model.gains(), model.antennas + model.gains());
}

inline pmt::pmt_t
with(const pmt::pmt_t& dictionary, const char* key, const pmt::pmt_t& value)
{
    return pmt::dict_add(dictionary, pmt::mp(key), value);
}

//! Adds what every decoder's status tells of a frame.
inline pmt::pmt_t
with_outcome(pmt::pmt_t status, uint64_t number, const decoded_frame& frame)
{
    status = with(status, "frame", pmt::from_uint64(number));
    status = with(status, "decoded", pmt::from_bool(frame.decoded));
    status = with(status, "iterations", pmt::from_long(frame.iterations));
    size_t unsatisfied = 0;
    for (const decoded_message& message : frame.messages)
        unsatisfied += message.unsatisfied_checks;
    status = with(status, "unsatisfied", pmt::from_uint64(unsatisfied));
    if (frame.stalled_at)
        status = with(status, "stalled_at", pmt::from_uint64(*frame.stalled_at));
    return with(status, "widened", pmt::from_bool(frame.widened));
}

//! The tag by which a discrete channel tells the decoders its flip probability.
inline pmt::pmt_t flip_tag_key() { return pmt::mp("flip"); }

//! The tag by which a channel tells the decoders its SNR.
inline pmt::pmt_t snr_tag_key() { return pmt::mp("snr_db"); }

//! For the inputs of unpacked bits.
inline void check_bits(const uint8_t* bytes, size_t count)
{
    if (std::accumulate(bytes, bytes + count, uint8_t{ 0 }, std::bit_or<uint8_t>()) > 1)
        refuse("the input has bytes other than 0 and 1; unpack them first");
}

} // namespace gr::multiuser
