// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/multiuser/transmit_chain.h>

#include "air/air_decoder.h"
#include "air/burst/burst_modulator.h"
#include "sim/frame_source.h"
#include "tests/support.h"

#include <boost/crc.hpp>

namespace gr::multiuser {
namespace {

std::vector<sample> noise(size_t count, double snr_db, uint64_t seed)
{
    received_frame received;
    channel_model({ fading::none, 0, { { 0 } } })
        .propagate({ nullptr }, count, 0, snr_db, { seed }, received);
    return received.samples[0];
}

//! Two users, the second of whom is later, weaker and off in frequency.
struct scene {
    static constexpr size_t lead = 3000;
    static constexpr std::array<double, 2> offsets{ -0.0213, -0.0195 };
    static constexpr std::array<size_t, 2> delays{ 0, 7 };
    static constexpr std::array<float, 2> amplitudes{ 1, 0.7F };

    link_description link;
    burst_layout layout{ link };
    std::vector<sample> samples;
    std::vector<std::vector<uint8_t>> sent; //!< by the first user

    static link_description link_with(const air_spec& spec)
    {
        link_description link = link_description::load("ic-sud-half-8k");
        link.air = std::make_shared<air_spec>(spec);
        return link;
    }

    scene(size_t frames, double snr_db, const air_spec& spec = {})
        : link(link_with(spec)),
          samples(noise(2 * lead + frames * layout.length(),
                        snr_db - 20 * std::log10(layout.scale()),
                        1))
    {
        auto random = test_random(1);
        for (size_t t = 0; t < 2; t++) {
            burst_modulator modulator(layout, t);
            for (size_t f = 0, at = lead + delays[t]; f < frames; f++) {
                const auto bits = random_bits(random, link.messages[t].code.get()->k());
                std::vector<sample> frame(link.length);
                send_frame(link, t, { bits.data(), bits.data() }, { frame.data() });
                for (const sample value : modulator.modulate(frame)) {
                    CPPUNIT_ASSERT(std::abs(value) < 1);
                    samples[at] +=
                        value * amplitudes[t] *
                        sample(std::polar(
                            1.0, 2 * M_PI * offsets[t] * static_cast<double>(at)));
                    at++;
                }
                if (t == 0)
                    sent.push_back(bits);
            }
        }
    }

    //! In pieces of an awkward size.
    std::vector<decoded_burst> receive(air_decoder& decoder) const
    {
        std::vector<decoded_burst> bursts;
        for (size_t first = 0; first < samples.size(); first += 777) {
            decoder.push({ &samples[first] },
                         std::min<size_t>(777, samples.size() - first));
            if (first + 777 >= samples.size())
                decoder.finish();
            while (auto burst = decoder.pop())
                bursts.push_back(std::move(*burst));
        }
        return bursts;
    }

    std::string outcomes() const
    {
        air_decoder decoder(link, 0);
        std::string good;
        for (const decoded_burst& burst : receive(decoder))
            for (size_t f = 0; f < sent.size(); f++)
                good += burst.frame.messages[0].bits == sent[f] ? std::to_string(f) : "";
        return good;
    }
};

} // namespace

MULTIUSER_SUITE(qa_air);

// Recordings depend on this number, which never changes.
CPPUNIT_TEST_FIXTURE(qa_air, the_burst_is_pinned)
{
    const burst_layout layout(link_description::load("ic-alamouti-2k"));
    std::string text = fmt::format("{} {} {:.5f}",
                                   fmt::join(layout.pilot_cells(), ","),
                                   layout.length(),
                                   layout.scale());
    std::vector<sample> phases(layout.frame_length(), 1);
    layout.scramble(3, phases.data());
    for (const auto& values : { layout.pilots_of(3), layout.preamble_of(3), phases })
        for (const sample value : values)
            text += std::to_string(std::lround(std::arg(value) * 128 / M_PI) & 0xFF);
    boost::crc_32_type crc;
    crc.process_bytes(text.data(), text.size());
    CPPUNIT_ASSERT_EQUAL(std::string("3aa4ed4a"), fmt::format("{:08x}", crc.checksum()));
}

CPPUNIT_TEST_FIXTURE(qa_air, arrivals_are_measured_beyond_two_to_the_32_samples)
{
    const scene mix(3, 2);
    const int64_t first = (int64_t{ 1 } << 32) - 20000;
    air_decoder decoder(mix.link, 0, 1, first);
    const auto bursts = mix.receive(decoder);
    CPPUNIT_ASSERT_EQUAL(size_t{ 3 }, bursts.size());
    for (size_t f = 0; f < bursts.size(); f++) {
        CPPUNIT_ASSERT(bursts[f].frame.messages[0].bits == mix.sent[f]);
        for (size_t t = 0; t < 2; t++) {
            const arrival& found = bursts[f].arrivals[t];
            CPPUNIT_ASSERT_DOUBLES_EQUAL(scene::lead + f * mix.layout.length() +
                                             scene::delays[t],
                                         bursts[f].start - first + found.delay,
                                         0.3);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(scene::offsets[t], found.offset, 1e-5);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(
                2 + 20 * std::log10(scene::amplitudes[t]), found.snr_db, 1);
        }
    }
}

CPPUNIT_TEST_FIXTURE(qa_air, the_scale_does_not_matter)
{
    for (const float scale : { 1e-25F, 1e25F }) {
        scene mix(2, 1);
        for (sample& value : mix.samples)
            value = (value + sample(0.3F, -0.2F)) * scale;
        CPPUNIT_ASSERT_EQUAL(std::string("01"), mix.outcomes());
    }
}

CPPUNIT_TEST_FIXTURE(qa_air, damage_costs_only_the_frames_that_it_hits)
{
    const scene whole(5, 2);
    const auto at = [&](scene& mix, double frames) {
        return mix.samples.begin() +
               std::lround(scene::lead +
                           frames * static_cast<double>(whole.layout.length()));
    };
    scene cut = whole;
    cut.samples.erase(at(cut, 1.2), at(cut, 2.3));
    CPPUNIT_ASSERT_EQUAL(std::string("034"), cut.outcomes());

    scene wild = whole;
    std::fill(at(wild, 1.2), at(wild, 1.9), sample(NAN, INFINITY));
    *at(wild, 3.5) = 3e38F;
    CPPUNIT_ASSERT_EQUAL(std::string("0234"), wild.outcomes());

    scene faded = whole; // the preamble alone
    std::fill(at(faded, 2), at(faded, 2.08), 0);
    CPPUNIT_ASSERT_EQUAL(std::string("01234"), faded.outcomes());
}

CPPUNIT_TEST_FIXTURE(qa_air, a_long_preamble_may_lack_the_rest_of_its_burst)
{
    air_spec spec;
    spec.preamble = 256;
    spec.segment = 20;
    scene mix(2, 6, spec);
    const auto first = mix.samples.begin() + scene::lead;
    std::fill(first + static_cast<ptrdiff_t>(mix.layout.preamble_length()),
              first + mix.layout.duration(),
              0);
    CPPUNIT_ASSERT_EQUAL(std::string("1"), mix.outcomes());
}

CPPUNIT_TEST_FIXTURE(qa_air, unusual_grids_decode)
{
    // The FFT's size, the prefix, the carriers, and the symbols in a segment.
    const std::vector<std::array<size_t, 4>> grids{ { 32, 9, 30, 20 },
                                                    { 81, 27, 16, 160 },
                                                    { 256, 15, 254, 20 },
                                                    { 2048, 681, 1536, 160 } };
    for (const auto& [fft_size, prefix, carriers, segment] : grids) {
        air_spec spec;
        spec.fft_size = fft_size;
        spec.prefix = prefix;
        spec.carriers = carriers;
        spec.segment = segment;
        spec.pilot_spacing = 8;
        CPPUNIT_ASSERT_EQUAL_MESSAGE(
            std::to_string(fft_size), std::string("01"), scene(2, 10, spec).outcomes());
    }
}

CPPUNIT_TEST_FIXTURE(qa_air, noise_and_tones_give_no_burst)
{
    air_decoder decoder(link_description::load("ic-sud-half-2k"), 0);
    for (uint64_t piece = 0; piece < 6; piece++) {
        std::vector<sample> samples =
            noise(300000, 20 * static_cast<double>(piece), piece);
        for (size_t i = 0; piece % 2 == 1 && i < samples.size(); i++)
            samples[i] += sample(std::polar(1.0, 0.7 * static_cast<double>(i)));
        decoder.push({ samples.data() }, samples.size());
        CPPUNIT_ASSERT(!decoder.pop());
    }
}

} // namespace gr::multiuser
