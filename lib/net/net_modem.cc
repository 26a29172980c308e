// SPDX-License-Identifier: GPL-3.0-or-later

// Implements net_modem: the protocol between a burst_sender and a burst_listener. Only
// the protocol is under the lock, so modulating and decoding can run at the same time.

#include <gnuradio/multiuser/net.h>

#include "base/errors.h"
#include "net/bursts/burst_listener.h"
#include "net/bursts/burst_sender.h"
#include "net/roles/role.h"

#include <mutex>

namespace gr::multiuser {
namespace {

//! The next burst is made so many samples before the last one ends.
constexpr net::ticks burst_lead = 4000;

//! The radio's clock may be slower than the caller's. So one sample in so many stays
//! idle, or the radio's queue would grow for ever.
constexpr net::ticks samples_per_idle = 3000;

} // namespace

struct net_modem::parts {
    explicit parts(const net_settings& settings)
        : role(net::make_role(settings)),
          sender(settings.is_gateway ? net::direction::downlink : net::direction::uplink),
          listener(settings.is_gateway ? net::direction::uplink
                                       : net::direction::downlink,
                   settings.cancels || !settings.is_gateway,
                   settings.threads)
    {
    }

    std::mutex mutex;
    std::unique_ptr<net::role> role;
    net::ticks now = 0;
    net::burst_sender sender;
    net::ticks busy_until = 0;
    net::burst_listener listener;
};

net_modem::net_modem(const net_settings& settings)
    : d_parts(std::make_unique<parts>(settings))
{
}

net_modem::~net_modem() = default;

bool net_modem::send(net_packet packet)
{
    if (packet.bytes.size() > max_net_packet_bytes)
        refuse("a packet has {} bytes at most, not {}",
               max_net_packet_bytes,
               packet.bytes.size());
    const auto kind = packet.is_ip ? net::packet_kind::ip : net::packet_kind::frame;
    const std::lock_guard lock(d_parts->mutex);
    return d_parts->role->send({ kind, std::move(packet.bytes) }, d_parts->now);
}

std::vector<net_packet> net_modem::receive(const sample* samples, size_t count)
{
    std::vector<net_packet> packets;
    for (const net::heard_layer& layer : d_parts->listener.receive(samples, count)) {
        const std::lock_guard lock(d_parts->mutex);
        for (net::packet& one : d_parts->role->take(layer, d_parts->now))
            if (one.kind != net::packet_kind::own_address)
                packets.push_back(
                    { std::move(one.data), one.kind == net::packet_kind::ip });
        d_parts->listener.listen_for(d_parts->role->own_number());
    }
    return packets;
}

std::vector<sample> net_modem::transmit(int64_t now)
{
    std::unique_lock lock(d_parts->mutex);
    d_parts->now = now;
    const auto burst = now + burst_lead >= d_parts->busy_until
                           ? d_parts->role->next_burst(now)
                           : std::nullopt;
    if (!burst)
        return {};
    const size_t preamble = d_parts->role->random().below(d_parts->sender.preambles());
    lock.unlock();
    std::vector<sample> samples = d_parts->sender.modulate(*burst, preamble);
    const auto length = static_cast<net::ticks>(samples.size());
    d_parts->busy_until =
        std::max(d_parts->busy_until, now) + length + length / samples_per_idle + 1;
    return samples;
}

std::vector<net_peer> net_modem::peers() const
{
    const std::lock_guard lock(d_parts->mutex);
    return d_parts->role->peers();
}

uint64_t net_modem::rejected() const
{
    const std::lock_guard lock(d_parts->mutex);
    return d_parts->role->rejected();
}

} // namespace gr::multiuser
