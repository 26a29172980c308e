// SPDX-License-Identifier: GPL-3.0-or-later

// The network's protocol in simulated time, over a stand-in for the air that loses,
// delays, reorders, damages and replays blocks.

#include "net/roles/role.h"
#include "tests/support.h"

#include <map>
#include <numeric>

namespace gr::multiuser {
namespace {

using namespace net;

constexpr ticks second = 1'000'000;

bytes numbered(size_t number, size_t size)
{
    bytes data;
    put_number(number, data);
    data.resize(std::max(size, data.size()), number);
    return data;
}

//! End 0 is the gateway.
class toy_network
{
public:
    struct recorded {
        size_t from;
        heard_layer layer;
    };

    explicit toy_network(size_t stations, uint64_t seed = 1, bool in_clear = false)
        : arrived(1 + stations),
          d_random(test_random(seed)),
          d_busy_until(1 + stations)
    {
        settings.key = bytes(net_key_bytes, 7);
        settings.in_clear = in_clear;
        ends.resize(1 + stations);
        for (size_t end = 0; end <= stations; end++)
            restart(end);
    }

    void restart(size_t end)
    {
        settings.is_gateway = end == 0;
        settings.seed = d_random.word();
        settings.addresses = { { 10, 0, 0, static_cast<uint8_t>(end) } };
        ends[end] = make_role(settings);
    }

    bool send(size_t from, bytes data, packet_kind kind = packet_kind::frame)
    {
        return ends[from]->send({ kind, std::move(data) }, now);
    }

    void play(const recorded& one)
    {
        for (size_t end = 0; end < ends.size(); end++)
            if ((end == 0) != (one.from == 0))
                for (packet& next : ends[end]->take(one.layer, now))
                    arrived[end].push_back(std::move(next.data));
    }

    void run(ticks duration)
    {
        for (const ticks end_time = now + duration; now < end_time; now += 2000) {
            for (size_t end = 0; end < ends.size(); end++)
                if (auto burst = now >= d_busy_until[end] ? ends[end]->next_burst(now)
                                                          : std::nullopt)
                    transmit(end, *burst);
            while (!d_flying.empty() && d_flying.begin()->first <= now)
                play(d_flying.extract(d_flying.begin()).mapped());
        }
    }

    net_settings settings;
    std::vector<std::unique_ptr<role>> ends;
    std::vector<std::vector<bytes>> arrived;
    std::vector<recorded> recording;
    ticks now = 0;
    double loss = 0;    //!< of headers, and again of bodies
    ticks delay = 1000; //!< each layer takes up to twice as long
    double snr_db = 15;

private:
    void transmit(size_t from, const outgoing_burst& burst)
    {
        d_busy_until[from] = now + std::lround(burst.header.layers[0].mode.duration());
        for (size_t l = 0; l < burst.blocks.size(); l++) {
            CPPUNIT_ASSERT_EQUAL(bytes_in(burst.header.layers[l].mode.size_index),
                                 burst.blocks[l].size());
            recorded one{ from, { burst.header.layers[l], burst.blocks[l], snr_db } };
            recording.push_back(one);
            if (d_random.uniform() < loss)
                one.layer = { one.layer.header, {}, snr_db, d_random.uniform() };
            if (d_random.uniform() >= loss)
                d_flying.emplace(d_busy_until[from] + delay +
                                     static_cast<ticks>(d_random.below(delay)),
                                 one);
        }
    }

    random_stream d_random;
    std::vector<ticks> d_busy_until;
    std::multimap<ticks, recorded> d_flying;
};

//! A network that has carried a packet each way.
toy_network used_network(bool in_clear)
{
    toy_network network(1, 1, in_clear);
    network.run(second);
    network.send(0, numbered(1, 300));
    network.send(1, numbered(2, 300));
    network.run(second);
    CPPUNIT_ASSERT(network.arrived == (std::vector<std::vector<bytes>>{
                                          { numbered(2, 300) }, { numbered(1, 300) } }));
    network.arrived.assign(2, {});
    return network;
}

bytes ipv4(uint8_t source, uint8_t destination, uint8_t network = 10)
{
    bytes packet(20);
    packet[0] = 0x45;
    packet[12] = 10, packet[15] = source, packet[16] = network, packet[19] = destination;
    return packet;
}

} // namespace

MULTIUSER_SUITE(net_protocol);

CPPUNIT_TEST_FIXTURE(net_protocol, packets_arrive_in_order_and_once_whatever_is_lost)
{
    for (uint64_t seed = 0; seed < 24; seed++) {
        toy_network network(1, seed, seed % 2 == 0);
        random_stream random = test_random(seed);
        network.delay = 1000 << seed % 10;
        network.run(4 * second);
        network.loss = 0.1 * static_cast<double>(seed % 5);
        std::vector<std::vector<bytes>> sent(2);
        for (size_t number = 0; number < 300; number++) {
            const size_t from = random.below(2);
            const bytes data =
                numbered(number, random.below(number % 50 == 0 ? 65536 : 1500));
            if (network.send(from, data))
                sent[1 - from].push_back(data);
            network.snr_db =
                number % 40 == 0 ? 12 + random_within(random, 17) : network.snr_db;
            network.run(static_cast<ticks>(random.below(20'000)));
        }
        network.run(10 * second);
        network.loss = 0;
        network.snr_db = 20;
        network.run(20 * second);
        CPPUNIT_ASSERT(sent[0].size() > 100 && sent[1].size() > 100);
        CPPUNIT_ASSERT_MESSAGE(std::to_string(seed), network.arrived == sent);
    }
}

CPPUNIT_TEST_FIXTURE(net_protocol, an_outage_loses_nothing)
{
    toy_network network = used_network(false);
    network.loss = 1;
    for (const size_t end : { 0, 1 })
        network.send(end, numbered(3, 9000));
    network.run(30 * second);
    CPPUNIT_ASSERT(network.ends[1]->peers().empty());
    network.loss = 0;
    network.run(2 * second);
    CPPUNIT_ASSERT(network.arrived ==
                   std::vector(2, std::vector<bytes>{ numbered(3, 9000) }));
}

CPPUNIT_TEST_FIXTURE(net_protocol, an_outage_is_no_round_trip)
{
    toy_network network = used_network(false);
    network.send(1, { 1 });
    while (network.arrived[0].empty())
        network.run(1);
    network.loss = 1; // of its acknowledgement
    network.run(10 * second);
    network.loss = 0;
    network.run(3 * second);

    network.loss = 1;
    network.send(1, { 2 });
    network.run(second / 10);
    network.loss = 0;
    for (int step = 0; step < 60; step++) {
        network.run(second / 100);
        CPPUNIT_ASSERT(!network.ends[1]->peers().empty());
    }
    CPPUNIT_ASSERT(network.arrived[0] == (std::vector<bytes>{ { 1 }, { 2 } }));
}

CPPUNIT_TEST_FIXTURE(net_protocol, a_station_with_little_to_send_does_not_wait)
{
    toy_network network(2);
    for (int step = 0; step < 2000; step++) {
        network.send(1, bytes(1500));
        if (step % 200 == 199)
            network.send(2, bytes(1500));
        network.run(2000);
        for (const net_peer& peer : network.ends[2]->peers())
            CPPUNIT_ASSERT(!peer.is_waiting);
    }
}

CPPUNIT_TEST_FIXTURE(net_protocol, either_end_may_restart_and_a_silent_station_leaves)
{
    for (const size_t restarted : { 0, 1 }) {
        toy_network network = used_network(false);
        network.restart(restarted);
        network.run(5 * second);
        network.send(0, ipv4(0, 1), packet_kind::ip);
        network.send(1, ipv4(1, 0), packet_kind::ip);
        network.run(second);
        CPPUNIT_ASSERT(network.arrived == (std::vector<std::vector<bytes>>{
                                              { ipv4(1, 0) }, { ipv4(0, 1) } }));
        network.run(36 * second);
        CPPUNIT_ASSERT_EQUAL(size_t{ 1 }, network.ends[0]->peers().size());
        CPPUNIT_ASSERT(!network.ends[0]->peers()[0].is_silent);
        network.loss = 1;
        network.run(6 * second);
        CPPUNIT_ASSERT(network.ends[0]->peers().at(0).is_silent);
        network.run(30 * second);
        CPPUNIT_ASSERT(network.ends[0]->peers().empty());
    }
}

CPPUNIT_TEST_FIXTURE(net_protocol, a_replay_delivers_nothing_even_after_restarts)
{
    for (const int restarts : { 0, 1, 2, 3 }) {
        toy_network network = used_network(restarts == 2);
        const auto recording = network.recording;
        for (const size_t end : { 0, 1 })
            if ((restarts >> end & 1) == 1)
                network.restart(end);
        // First the stranger has the air to itself, and then it joins the real ends.
        for (const double loss : { 1.0, 0.0 }) {
            network.loss = loss;
            for (const auto& one : recording) {
                network.play(one);
                network.run(second / 2);
            }
        }
        CPPUNIT_ASSERT(network.arrived[0].empty() && network.arrived[1].empty());
        network.send(1, { 9 });
        network.run(second);
        CPPUNIT_ASSERT(network.arrived[0] == std::vector<bytes>{ { 9 } });
    }
}

CPPUNIT_TEST_FIXTURE(net_protocol, any_changed_bit_is_rejected)
{
    for (const bool in_clear : { false, true }) {
        toy_network network = used_network(in_clear);
        const std::string text = "text that only a network in clear shows";
        network.send(1, { text.begin(), text.end() });
        const outgoing_burst burst =
            network.ends[1]->next_burst(network.now).value_or(outgoing_burst());
        bytes block = burst.blocks.at(0);
        const bool shows =
            std::search(block.begin(), block.end(), text.begin(), text.end()) !=
            block.end();
        CPPUNIT_ASSERT_EQUAL(in_clear, shows);
        for (size_t bit = 0; bit <= 8 * block.size(); bit++) {
            CPPUNIT_ASSERT(network.arrived[0].empty());
            bytes changed = block;
            if (bit < 8 * block.size())
                changed[bit / 8] ^= 1 << bit % 8;
            network.play({ 1, { burst.header.layers[0], changed, 15 } });
        }
        CPPUNIT_ASSERT_EQUAL(size_t{ 1 }, network.arrived[0].size());
        CPPUNIT_ASSERT_EQUAL(uint64_t{ 8 * block.size() }, network.ends[0]->rejected());
    }
}

CPPUNIT_TEST_FIXTURE(net_protocol, a_station_with_other_settings_cannot_join)
{
    for (const int change : { 0, 1, 2 }) {
        toy_network network(1);
        network.settings.key[31] ^= change == 0 ? 1 : 0;
        network.settings.in_clear = change == 1;
        network.settings.is_open = change == 2;
        network.settings.key.resize(change == 2 ? 0 : net_key_bytes);
        network.restart(1);
        network.send(1, { 1 });
        network.run(5 * second);
        CPPUNIT_ASSERT(network.arrived[0].empty() && network.ends[0]->peers().empty());
        CPPUNIT_ASSERT(network.ends[0]->rejected() > 0);
    }
    expect_refusal("either a key", [] { make_role({}); });
}

CPPUNIT_TEST_FIXTURE(net_protocol, a_number_that_feedback_cannot_hold_is_refused)
{
    const session keys{};
    CPPUNIT_ASSERT(keys.open(keys.seal(uint64_t{ 1 } << 50, { 1 })));
    CPPUNIT_ASSERT(!keys.open(keys.seal(most_count + 1, { 1 })));
}

CPPUNIT_TEST_FIXTURE(net_protocol, without_a_seed_no_two_handshakes_are_alike)
{
    net_settings settings;
    settings.is_open = true;
    const auto request = [&] {
        return make_role(settings)->next_burst(0).value_or(outgoing_burst()).blocks.at(0);
    };
    CPPUNIT_ASSERT(request() != request());
}

CPPUNIT_TEST_FIXTURE(net_protocol, ip_packets_go_where_they_belong)
{
    const auto receivers_of = [](size_t from, const bytes& data) {
        toy_network network(3);
        network.run(second);
        for (const uint8_t source : { 0, 2, 77 }) // of which only the last is free
            network.send(3, ipv4(source, 3), packet_kind::ip);
        network.run(second);
        network.send(from, data, packet_kind::ip);
        network.run(second);
        std::string ends;
        for (size_t end = 0; end < 4; end++)
            ends += network.arrived[end] == std::vector<bytes>{ data }
                        ? std::to_string(end)
                        : "";
        return ends;
    };
    CPPUNIT_ASSERT_EQUAL(std::string("2"), receivers_of(0, ipv4(0, 2)));
    CPPUNIT_ASSERT_EQUAL(std::string("3"), receivers_of(1, ipv4(1, 3)));
    CPPUNIT_ASSERT_EQUAL(std::string("0"), receivers_of(1, ipv4(1, 8, 8)));
    CPPUNIT_ASSERT_EQUAL(std::string("0"), receivers_of(1, ipv4(1, 0)));
    CPPUNIT_ASSERT_EQUAL(std::string("3"), receivers_of(0, ipv4(0, 77)));
    CPPUNIT_ASSERT_EQUAL(std::string("123"), receivers_of(0, ipv4(0, 8, 8)));
    CPPUNIT_ASSERT_EQUAL(std::string("023"), receivers_of(1, ipv4(1, 251, 224)));
}

CPPUNIT_TEST_FIXTURE(net_protocol,
                     a_flood_waits_only_briefly_and_busy_stations_share_alike)
{
    for (const size_t stations : { 1, 6 }) {
        toy_network network(stations);
        std::vector<size_t> taken(1 + stations);
        for (int step = 0; step < 10'000; step++) {
            for (size_t end = 1; end <= stations; end++) {
                bytes data = ipv4(end, 0);
                data.resize(1500);
                taken[end] += network.send(end, data, packet_kind::ip) ? 1 : 0;
            }
            network.run(2000);
        }
        // What has not arrived is in a queue or on the air.
        const size_t total = std::accumulate(taken.begin(), taken.end(), size_t{ 0 });
        const size_t per_second = network.arrived[0].size() / 20;
        CPPUNIT_ASSERT(per_second > 150 &&
                       total - network.arrived[0].size() < stations * per_second / 4);
        CPPUNIT_ASSERT(*std::min_element(taken.begin() + 1, taken.end()) * stations >
                       total * 8 / 10);
    }
}

} // namespace gr::multiuser
