// SPDX-License-Identifier: GPL-3.0-or-later

// One end of a network of a gateway and its stations, from packets to samples and back.
// docs/network.md describes its use, and docs/network-protocol.md how it works.

#pragma once

#include <gnuradio/multiuser/constellation.h>

namespace gr::multiuser {

inline constexpr size_t net_key_bytes = 32;
inline constexpr size_t max_net_packet_bytes = 65535;

struct net_settings {
    bool is_gateway = false;
    //! The secret that all ends share. Exactly one of it and `is_open` must be given.
    std::vector<uint8_t> key;
    bool is_open = false;  //!< whether anyone may join and read along
    bool in_clear = false; //!< whether it authenticates without encrypting
    std::string callsign;  //!< if not empty, it is sent in every block
    //! This end's IPv4 or IPv6 addresses, of 4 or 16 bytes each. Other ends can then
    //! reach a station before it has sent anything.
    std::vector<std::vector<uint8_t>> addresses;
    size_t threads = 1; //!< of the receiver; 0 for as many as help

    // Turning these off gives the baselines to compare with.
    bool cancels = true;    //!< colliding bursts from each other
    bool superposes = true; //!< a near and a far station's data
    bool combines = true;   //!< a block's transmissions, by HARQ

    //! It makes a simulation repeatable, and its keys predictable. Never use it on the
    //! air.
    std::optional<uint64_t> seed;
};

struct net_packet {
    std::vector<uint8_t> bytes;
    //! An IP packet goes to its destination. Any other goes to all other ends.
    bool is_ip = false;
};

//! What one end knows of another. The counts are since that one joined.
struct net_peer {
    int station = 0; //!< the number that the gateway has given to the station
    std::string callsign;
    std::vector<uint8_t> ip_address; //!< the first that a station has announced, if any
    double snr_db = 0;               //!< of its bursts here
    std::string mode_out;            //!< of the last new data sent to it, as "qpsk 0.50"
    std::string mode_in;
    bool is_waiting = false; //!< whether the station must leave the air to others for now
    bool is_silent = false;  //!< whether it has missed two signs of life
    uint64_t bytes_out = 0;  //!< that it has acknowledged
    uint64_t bytes_in = 0;   //!< of the packets that have come from it
    uint64_t bursts_out = 0;
    uint64_t retransmissions = 0; //!< the bursts out that failed or were not answered
    uint64_t failures_in = 0;     //!< its bursts that did not decode
    uint64_t refused = 0;         //!< how often its queue had no room for a packet
};

/*!
 * \brief A gateway or a station, with no threads or sockets of its own.
 *
 * Its clock is the count of samples that transmit() is given. One thread may call
 * receive(), one transmit(), and any the rest.
 */
class MULTIUSER_API net_modem
{
public:
    explicit net_modem(const net_settings& settings);
    ~net_modem();

    //! Returns false if the packet is dropped, because a queue is full or nobody is
    //! there.
    bool send(net_packet packet);

    //! Takes the next received samples, and gives the packets that they complete.
    std::vector<net_packet> receive(const sample* samples, size_t count);

    //! The next burst, or no samples. It is to follow the one before, or to start at
    //! once. \param now in samples; call this at least every 2000
    std::vector<sample> transmit(int64_t now);

    std::vector<net_peer> peers() const;
    //! Blocks that have decoded but were not authentic, as with a wrong key.
    uint64_t rejected() const;

private:
    struct parts;
    std::unique_ptr<parts> d_parts;
};

} // namespace gr::multiuser
