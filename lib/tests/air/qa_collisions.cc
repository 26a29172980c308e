// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/multiuser/transmit_chain.h>

#include "air/air_decoder.h"
#include "air/burst/burst_modulator.h"
#include "sim/frame_source.h"
#include "tests/support.h"

namespace gr::multiuser {
namespace {

std::vector<sample> white_noise(size_t count, double power, uint64_t seed)
{
    received_frame received;
    channel_model({ fading::none, 0, { { 0 } } })
        .propagate({ nullptr }, count, 0, -10 * std::log10(power), { seed }, received);
    return received.samples[0];
}

//! The devices of `uplink` at 10 dB, whose frames hold their own numbers.
struct crowd {
    link_description link;
    burst_layout layout{ link };
    int64_t length = static_cast<int64_t>(layout.length());
    std::vector<sample> samples;
    random_stream random = test_random(1);
    std::vector<uint32_t> frames_sent = std::vector<uint32_t>(link.transmitters.size());

    crowd(size_t devices, int64_t bursts)
        : link(link_description::load(
              "uplink", { { "transmitters.device.count", std::to_string(devices) } })),
          samples(white_noise(bursts * length, 0.1 * std::pow(layout.scale(), 2), 1))
    {
    }

    //! \param time in bursts
    //! \param amplitude of its symbols; its preamble and pilots are at 10 dB in any case
    void send(size_t device, double time, float amplitude = 1)
    {
        const auto bits = frame_format(link, device)
                              .pack({ frames_sent[device]++,
                                      true,
                                      true,
                                      false,
                                      { static_cast<uint8_t>(device) } });
        std::vector<sample> frame(link.length);
        send_frame(link,
                   device,
                   std::vector(link.messages.size(), bits.data()),
                   { frame.data() });
        for (sample& symbol : frame)
            symbol *= amplitude;
        const double offset = random_within(random, 0.02);
        auto at = std::lround(time * static_cast<double>(length));
        for (const sample value : burst_modulator(layout, device).modulate(frame)) {
            samples.at(at) +=
                value *
                sample(std::polar(1.0, 2 * M_PI * offset * static_cast<double>(at)));
            at++;
        }
    }

    struct outcome {
        std::string packets; //!< such as "3:0 1:0 3:1 ", by device and frame
        int iterations = 0;
        std::map<std::string, int64_t> delays; //!< of each packet, from its burst's end
        int64_t longest_delay = 0;             //!< in samples from a burst's start
    };

    outcome receive(size_t piece, size_t threads = 1) const
    {
        air_decoder decoder(link, 0, threads);
        outcome all;
        for (size_t first = 0; first < samples.size(); first += piece) {
            const size_t count = std::min(piece, samples.size() - first);
            decoder.push({ &samples[first] }, count);
            if (first + count == samples.size())
                decoder.finish();
            while (const auto burst =
                       decoder.pop(threads == 1 || first + count == samples.size())) {
                all.packets += packets_in(burst->frame);
                all.delays[packets_in(burst->frame)] =
                    static_cast<int64_t>(first + count) - burst->start -
                    layout.duration();
                all.iterations += burst->frame.iterations;
                all.longest_delay =
                    std::max(all.longest_delay,
                             static_cast<int64_t>(first + count) - burst->start);
            }
        }
        return all;
    }

    std::string packets_in(const decoded_frame& frame) const
    {
        std::string packets;
        for (size_t device = 0; device < frame.messages.size(); device++) {
            if (frame.messages[device].silent)
                continue;
            if (const auto content =
                    frame_format(link, device).unpack(frame.messages[device].bits)) {
                CPPUNIT_ASSERT_EQUAL(device, size_t{ content->payload.at(0) });
                packets += fmt::format("{}:{} ", device, content->sequence);
            }
        }
        return packets;
    }
};

crowd chain_of_collisions()
{
    crowd mix(4, 7);
    for (const auto& [device, time] : { std::pair(2, 0.5),
                                        { 0, 0.55 },
                                        { 3, 0.9 },
                                        { 2, 1.5 },
                                        { 1, 1.7 },
                                        { 0, 2.2 },
                                        { 3, 4.0 } })
        mix.send(device, time);
    return mix;
}

} // namespace

MULTIUSER_SUITE(qa_collisions);

CPPUNIT_TEST_FIXTURE(qa_collisions, decoding_in_steps_goes_on_where_it_stopped)
{
    const auto link =
        link_description::load("uplink", { { "transmitters.device.count", "1" } });
    auto random = test_random(1);
    const auto bits = random_bits(random, link.messages[0].code.get()->k());
    std::vector<sample> frame(link.length);
    send_frame(link, 0, { bits.data() }, { frame.data() });
    received_frame received;
    channel_model(link.channel)
        .propagate({ frame.data() }, link.length, 0, -1, { 1 }, received);

    receiver_model model = link.model_of(0);
    model.decodes_singly = true;
    multiuser_decoder decoder(model);
    const auto decode = [&](int iterations, bool resumes) {
        observation seen = received.view();
        seen.iterations = iterations;
        seen.resumes = resumes;
        decoder.push(seen);
        return decoder.pop().value();
    };
    const decoded_frame whole = decode(100, false);
    const int at_once = whole.iterations;
    CPPUNIT_ASSERT(at_once > 3 && whole.messages[0].bits == bits);
    int steps = 1;
    while (!decode(1, steps > 1).decoded && steps < 100)
        steps++;
    CPPUNIT_ASSERT_EQUAL(at_once, steps);
}

CPPUNIT_TEST_FIXTURE(qa_collisions, results_do_not_depend_on_the_pieces_threads_or_scale)
{
    const crowd mix = chain_of_collisions();
    const crowd::outcome whole = mix.receive(1 << 20);
    CPPUNIT_ASSERT_EQUAL(std::string("2:0 0:0 3:0 2:1 1:0 0:1 3:1 "), whole.packets);
    for (const auto& [piece, threads] :
         { std::pair(97, 1), { 2500, 1 }, { 97, 2 }, { 2500, 5 } }) {
        const crowd::outcome own = mix.receive(piece, threads);
        CPPUNIT_ASSERT_EQUAL(whole.packets, own.packets);
        CPPUNIT_ASSERT_EQUAL(whole.iterations, own.iterations);
    }
    for (const float scale : { 1e-25F, 1e25F }) {
        crowd scaled = mix;
        for (sample& value : scaled.samples)
            value = (value + sample(0.3F, -0.2F)) * scale;
        CPPUNIT_ASSERT_EQUAL(whole.packets, scaled.receive(2500).packets);
    }
}

CPPUNIT_TEST_FIXTURE(qa_collisions, bursts_that_are_decoded_side_by_side_stay_in_order)
{
    crowd mix(1, 32);
    std::string sent;
    for (int n = 0; n < 30; n++) {
        mix.send(0, 0.5 + n, n % 7 == 3 ? 0 : 1);
        sent += n % 7 == 3 ? "" : fmt::format("0:{} ", n);
    }
    const crowd::outcome alone = mix.receive(1 << 20);
    const crowd::outcome together = mix.receive(9000, 4);
    CPPUNIT_ASSERT_EQUAL(sent, alone.packets);
    CPPUNIT_ASSERT_EQUAL(sent, together.packets);
    CPPUNIT_ASSERT_EQUAL(alone.iterations, together.iterations);
}

CPPUNIT_TEST_FIXTURE(qa_collisions, a_good_frame_waits_only_for_its_own_stream)
{
    crowd mix(4, 8);
    mix.send(0, 0.5, 0); // which stays undecided
    mix.send(1, 1.2);
    mix.send(0, 1.6);
    mix.send(2, 2.3);
    mix.send(3, 3.1);
    const crowd::outcome all = mix.receive(20);
    for (const char* packet : { "1:0 ", "2:0 ", "3:0 " })
        CPPUNIT_ASSERT_LESS(int64_t{ 1000 }, all.delays.at(packet));
    CPPUNIT_ASSERT_GREATER(mix.length, all.delays.at("0:1 "));
}

CPPUNIT_TEST_FIXTURE(qa_collisions, wild_samples_do_not_harm_later_bursts)
{
    for (const sample wild :
         { sample(NAN, INFINITY), sample(3e38F, -3e38F), sample(1e20F) }) {
        crowd mix = chain_of_collisions();
        std::fill_n(&mix.samples[mix.length * 13 / 10], 50, wild);
        const std::string packets = mix.receive(2500).packets;
        CPPUNIT_ASSERT_EQUAL(std::string("3:1 "), packets.substr(packets.size() - 4));
    }
}

CPPUNIT_TEST_FIXTURE(qa_collisions, an_overload_delays_little_and_is_forgotten)
{
    crowd mix(32, 17);
    for (size_t device = 0; device < 32; device++) {
        const double start = 1 + random_within(mix.random, 0.5);
        for (int n = 0; n < 10; n++)
            mix.send(device, start + n);
    }
    mix.send(7, 12);
    mix.send(9, 12.4);
    const crowd::outcome all = mix.receive(500);
    CPPUNIT_ASSERT_LESS(6 * mix.length, all.longest_delay);
    CPPUNIT_ASSERT_EQUAL(std::string("7:10 9:10 "),
                         all.packets.substr(all.packets.size() - 10));
}

} // namespace gr::multiuser
