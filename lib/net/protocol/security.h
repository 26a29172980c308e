// SPDX-License-Identifier: GPL-3.0-or-later

// The network's security, composed of libsodium's constructions.
//
// In the handshake, each end sends a new X25519 public key, under a keyed BLAKE2b hash
// with the shared key. The session's keys come from crypto_kx, hashed with the shared key
// again. So no two sessions have the same keys, even across restarts, and a block's
// number can be its nonce. ChaCha20-Poly1305 seals each block.

#pragma once

#include <gnuradio/multiuser/net.h>

#include "base/random.h"
#include "net/bursts/burst_header.h"
#include "net/protocol/wire.h"

#include <array>

namespace gr::multiuser::net {

using key = std::array<uint8_t, 32>;
//! Both ends know a session by it, and it tells nothing of the keys. Zeros mean none.
using session_name = std::array<uint8_t, 8>;

struct opened_block {
    uint64_t number;
    bytes message;
};

//! The keys of one station's stay at one gateway.
struct session {
    key outgoing;
    key incoming;
    session_name name;
    bool in_clear;

    //! What seal() adds to a message.
    static size_t overhead(uint64_t number);
    //! \param number it must differ for each message
    bytes seal(uint64_t number, bytes message) const;
    std::optional<opened_block> open(const bytes& block) const;
};

//! A station's request to join, or the gateway's welcome.
struct greeting {
    key public_key{};
    session_name current{}; //!< a request names the session that its station has
    station_number station = no_station; //!< a welcome gives it its number
};

//! One end's part in one handshake.
class handshake
{
public:
    //! `settings` must outlive this object. `random` is used only if they have a seed.
    handshake(const net_settings& settings, random_stream& random);

    const key& public_key() const { return d_public; }
    //! Nothing, if the other end's public key is a weak one.
    std::optional<session> session_with(const key& other) const;

private:
    const net_settings* d_settings;
    key d_public{};
    key d_secret{};
};

//! \param answered for a welcome, the public key of the request; zeros for a request
bytes write_greeting(const greeting& message,
                     const key& answered,
                     const net_settings& settings);
//! Nothing, unless it is authentic and answers that key.
std::optional<greeting>
read_greeting(const bytes& block, const key& answered, const net_settings& settings);

//! A stream for the pauses and preambles, from the settings' seed or else from libsodium.
random_stream random_for(const net_settings& settings);

} // namespace gr::multiuser::net
