// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/multiuser/transmit_chain.h>

#include "air/air_decoder.h"
#include "air/burst/burst_modulator.h"
#include "sim/frame_source.h"
#include "tests/support.h"

#include <Eigen/LU>

namespace gr::multiuser {
namespace {

std::vector<sample> white_noise(size_t count, double power, uint64_t seed)
{
    received_frame received;
    channel_model({ fading::none, 0, { { 0 } } })
        .propagate({ nullptr }, count, 0, -10 * std::log10(power), { seed }, received);
    return received.samples[0];
}

cell_grid noise_grid(Eigen::Index rows, Eigen::Index columns, uint64_t seed)
{
    return Eigen::Map<cell_grid>(
        white_noise(rows * columns, 1, seed).data(), rows, columns);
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
    void send(size_t device, double time)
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
        int64_t longest_delay = 0; //!< in samples from a burst's start
    };

    outcome receive(size_t piece) const
    {
        air_decoder decoder(link, 0);
        outcome all;
        for (size_t first = 0; first < samples.size(); first += piece) {
            const size_t count = std::min(piece, samples.size() - first);
            decoder.push({ &samples[first] }, count);
            if (first + count == samples.size())
                decoder.finish();
            while (const auto burst = decoder.pop()) {
                all.packets += packets_in(burst->frame);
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

CPPUNIT_TEST_FIXTURE(qa_collisions, a_rebuilt_burst_is_the_sent_one_through_its_echoes)
{
    const burst_layout layout(
        link_description::load("uplink", { { "air.level_db", "-30" } }));
    std::vector<sample> frame = white_noise(layout.frame_length(), 1, 1);
    const std::vector<sample> sent = burst_modulator(layout, 5).modulate(frame);

    grid_modem modem(layout);
    const known_signal known = modem.known_signal_of(5);
    cell_grid cells = known.cells;
    layout.scramble(5, frame.data());
    modem.place(frame, cells);
    const std::map<int, sample> echoes{ { -3, { 0.2F, 0.1F } },
                                        { 0, 1 },
                                        { 11, { 0, -0.5F } } };
    const Eigen::Index size = modem.filter_size();
    frequency_response response{ Eigen::MatrixXcf::Zero(size, 1),
                                 Eigen::MatrixXcf::Ones(1, modem.symbols()) };
    for (const auto& [delay, gain] : echoes)
        for (Eigen::Index bin = 0; bin < size; bin++)
            response.terms(bin) +=
                gain * sample(std::polar(1.0,
                                         -2 * M_PI * static_cast<double>(bin * delay) /
                                             static_cast<double>(size)));
    std::vector<Eigen::ArrayXcf> rebuilt{ Eigen::ArrayXcf::Zero(
        modem.symbols() * modem.symbol_length() + size) };
    modem.modulate(known, cells, { 0, modem.symbols() }, { &response }, rebuilt);

    for (int64_t n = 11; n < layout.duration(); n++) {
        sample expected = 0;
        for (const auto& [delay, gain] : echoes)
            expected += gain * sent[n - delay] / layout.scale();
        CPPUNIT_ASSERT_LESS(
            1e-4F,
            std::abs(rebuilt[0][n - modem.start_of(0) + modem.margin()] - expected));
    }
}

// For whitened vectors, the inner product must be x^H C^-1 y.
CPPUNIT_TEST_FIXTURE(qa_collisions, whitening_agrees_with_the_inverse_covariance)
{
    constexpr Eigen::Index carriers = 6;
    const auto by_antenna = [](uint64_t seed) {
        return antenna_grids{ noise_grid(carriers, 1, seed),
                              noise_grid(carriers, 1, seed + 1),
                              noise_grid(carriers, 1, seed + 2) };
    };
    const auto at = [](const antenna_grids& grids, Eigen::Index k) {
        return Eigen::Vector3cf(grids[0](k), grids[1](k), grids[2](k));
    };
    const antenna_grids one = by_antenna(10);
    const antenna_grids higher = by_antenna(20);
    const antenna_grids signal = by_antenna(30);
    cell_covariance covariance(3, carriers, 1);
    covariance.add(0, one, 0, 0, 5);
    covariance.add(0, higher, 0, 2, 0.5);
    for (size_t a = 0; a < 3; a++)
        covariance.powers_at(a) += 0.1F;
    covariance.factor();
    const antenna_grids white = covariance.whitened(signal);

    for (Eigen::Index k = 0; k < carriers; k++) {
        const Eigen::Vector3cf shifted = at(higher, std::max<Eigen::Index>(k - 2, 0));
        const Eigen::Matrix3cf whole = 5 * at(one, k) * at(one, k).adjoint() +
                                       0.5 * shifted * shifted.adjoint() +
                                       0.1 * Eigen::Matrix3cf::Identity();
        const float expected = at(signal, k).dot(whole.inverse() * at(signal, k)).real();
        CPPUNIT_ASSERT_DOUBLES_EQUAL(
            expected, at(white, k).squaredNorm(), 1e-3 * expected);
    }
}

CPPUNIT_TEST_FIXTURE(qa_collisions, the_noise_estimate_follows_an_edge_and_a_spur)
{
    power_grid truth = power_grid::Constant(60, 100, 0.01F);
    truth.rightCols(40) = 5;
    power_grid is_data = power_grid::Ones(60, 100);
    is_data.topRows(6) = 0;
    const power_grid accounted = 0.2F * is_data;
    const power_grid draws = noise_grid(60, 100, 1).abs2();
    const power_grid ratio =
        estimate_noise(draws * (truth + accounted), accounted, is_data) / truth;
    CPPUNIT_ASSERT(ratio.minCoeff() > 0.6 && ratio.maxCoeff() < 1.6);

    truth.setConstant(1).row(20) = 30;
    const power_grid spurred =
        estimate_noise(draws * (truth + accounted), accounted, is_data);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(30, spurred.row(20).mean(), 9);
    CPPUNIT_ASSERT_LESS(2.0F, spurred.row(21).mean());
}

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

    stepwise_decoder decoder(link.model_of(0));
    decoder.start_frame();
    const int at_once = decoder.step(received.view(), 100);
    CPPUNIT_ASSERT(at_once > 3 && decoder.result(0).bits == bits);
    decoder.start_frame();
    int steps = 0;
    while (!decoder.is_finished() && steps < 100)
        steps += decoder.step(received.view(), 1);
    CPPUNIT_ASSERT_EQUAL(at_once, steps);
}

CPPUNIT_TEST_FIXTURE(qa_collisions, results_do_not_depend_on_the_pieces_or_the_scale)
{
    const crowd mix = chain_of_collisions();
    const crowd::outcome whole = mix.receive(1 << 20);
    CPPUNIT_ASSERT_EQUAL(std::string("2:0 0:0 3:0 2:1 1:0 0:1 3:1 "), whole.packets);
    for (const size_t piece : { 97, 2500 }) {
        const crowd::outcome own = mix.receive(piece);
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
