// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/multiuser/outage_limits.h>
#include <gnuradio/multiuser/simulation.h>

#include "tests/support.h"

namespace gr::multiuser {
namespace {

link_description lone_user(const std::string& message)
{
    return link_description::parse(
        "length: 512\ntransmitters: {tx1: {messages: {m1: " + message + "}}}");
}

link_description coded_user() { return lone_user("{rate: 0.5, code: {lambda: {3: 1}}}"); }

//! Every fourth frame is 20 dB weaker.
class shadowing : public gain_source
{
public:
    shadowing() : gain_source({ 1 }) {}

    void draw(const receiver_paths& paths,
              const frame_key& key,
              frame_piece /*piece*/,
              gain_arrays& gains) const override
    {
        for (size_t p = 0; p < gains.size(); p++)
            std::fill(gains[p].begin(),
                      gains[p].end(),
                      paths.amplitude_of(p) * (key.frame % 4 == 0 ? 0.1F : 1));
    }
};

} // namespace

MULTIUSER_SUITE(qa_own_parts);

CPPUNIT_TEST_FIXTURE(qa_own_parts, an_own_source_serves_simulation_and_limits)
{
    link_description link = coded_user();
    link.channel.source = std::make_shared<shadowing>();
    link = link.with_overrides({ { "receivers.*.iterations", "20" } });
    CPPUNIT_ASSERT_EQUAL(uint64_t{ 25 }, simulate_point(link, 5, { 100 }).frame_errors);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(
        0.25, outage_analysis(link).curve({ 0.5 }).probability(5), 0.01);
}

CPPUNIT_TEST_FIXTURE(qa_own_parts, an_own_channel_replaces_the_links)
{
    simulation_options options{ 70 };
    options.channel = [](size_t, const auto& symbols, double, const frame_key&) {
        std::vector<received_frame> frames;
        for (const auto& sent : symbols) {
            frames.push_back({ sent, { std::vector<sample>(sent[0].size(), 1) }, 0.1F });
            frames.back().samples[0][7] *= -1;
        }
        return frames;
    };
    const simulation_point point = simulate_point(lone_user("{code: none}"), 0, options);
    CPPUNIT_ASSERT_EQUAL(uint64_t{ 70 }, point.messages[0].bit_errors);
}

CPPUNIT_TEST_FIXTURE(qa_own_parts, an_own_matched_filter_counts_as_the_built_in_one)
{
    simulation_options options{ 300 };
    const uint64_t built_in = simulate_point(coded_user(), -1.2, options).frame_errors;
    options.detectors = { [](size_t, const std::vector<detection*>& frames) {
        for (detection* one : frames)
            for (size_t n = 0; n < one->extrinsic.size(); n++)
                one->extrinsic[n] =
                    4 * one->received.samples[0][n].real() / one->received.noise_variance;
    } };
    CPPUNIT_ASSERT(built_in > 20 && built_in < 200);
    CPPUNIT_ASSERT_DOUBLES_EQUAL(
        built_in, simulate_point(coded_user(), -1.2, options).frame_errors, 3);
}

} // namespace gr::multiuser
