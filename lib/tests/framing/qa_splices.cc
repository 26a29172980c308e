// SPDX-License-Identifier: GPL-3.0-or-later

// Cuts, drops, repeats and splices the frames of several runs at random. What the
// receiver reports is compared with what the test knows of each frame's origin.

#include "framing/stream_framer.h"
#include "framing/stream_reassembler.h"
#include "tests/support.h"

#include <numeric>
#include <set>

namespace gr::multiuser {
namespace {

using byte_list = std::vector<uint8_t>;

enum class traffic { file, packets, repaired_file };

struct sent_run {
    byte_list bytes;
    std::vector<byte_list> packets;
    std::vector<frame_content> frames;
    size_t data_frames = 0;
};

//! A frame on the air, by its run and its place in it.
using origin = std::pair<size_t, size_t>;

class scene
{
public:
    scene(uint64_t seed, traffic kind, bool shares_number)
        : d_random(test_random(seed)),
          d_kind(kind),
          d_capacity((kind == traffic::repaired_file ? 19 : 8) + d_random.below(6))
    {
        // Equal sizes make the sequence numbers of different runs fit each other.
        const uint64_t shape = d_random.word();
        for (size_t count = 1 + d_random.below(4); runs.size() < count;)
            send(shares_number ? 7 : runs.size(),
                 d_random.below(2) == 0 ? shape : d_random.word());
        for (size_t faults = d_random.below(5); faults > 0 && !air.empty(); faults--)
            disturb();
        receive();
    }

    std::vector<sent_run> runs;
    std::vector<origin> air;
    bool is_disturbed = false;

    byte_list bytes;
    std::vector<byte_list> packets;
    stream_statistics counts;

private:
    void send(uint32_t number, uint64_t shape)
    {
        random_stream sizes = test_random(shape);
        stream_framer framer(d_capacity, d_kind == traffic::repaired_file ? 50 : 0);
        framer.start(number);
        sent_run& run = runs.emplace_back();
        const bool has_packets = d_kind == traffic::packets;
        const bool ends_with_packet = has_packets && sizes.below(2) == 0;
        for (size_t left = has_packets ? 1 + sizes.below(4) : 1; left-- > 0;) {
            byte_list packet(6 + sizes.below((has_packets ? 3 : 8) * framer.capacity()));
            for (uint8_t& byte : packet)
                run.bytes.push_back(byte = d_random.below(256));
            run.packets.push_back(packet);
            for (size_t at = 0; at < packet.size(); at += framer.capacity()) {
                const size_t end = std::min(at + framer.capacity(), packet.size());
                const bool is_tail = end == packet.size();
                framer.push({ 0,
                              has_packets && at == 0,
                              has_packets && is_tail,
                              has_packets ? ends_with_packet && is_tail && left == 0
                                          : end - at < framer.capacity(),
                              { packet.data() + at, packet.data() + end } });
            }
        }
        if (!framer.has_ended())
            framer.push({ 0, false, false, true });
        for (size_t padding = sizes.below(4) == 0 ? 2 : 0;
             framer.has_frame() || padding-- > 0;) {
            air.emplace_back(runs.size() - 1, run.frames.size());
            run.frames.push_back(framer.pop());
            run.data_frames += run.frames.back().role <= frame_role::covered ? 1 : 0;
        }
        run.frames.back().is_last = true;
        CPPUNIT_ASSERT(has_packets ||
                       framer.frames_for(run.bytes.size()) + 2 >= run.frames.size());
    }

    void disturb()
    {
        is_disturbed = true;
        const auto place = [&] {
            return static_cast<ptrdiff_t>(d_random.below(air.size()));
        };
        const auto first = air.begin() + place();
        const auto last = std::max(first, air.begin() + place()) + 1;
        const std::vector<origin> stretch(first, last);
        const origin next_run(first->first + 1, first->second);
        switch (d_random.below(5)) {
        case 0: // a drop
            air.erase(first);
            break;
        case 1: // a cut
            air.erase(first, last);
            break;
        case 2: // a repeat
            air.insert(air.begin() + place() + 1, stretch.begin(), stretch.end());
            break;
        case 3: // a splice, after which the next run seems to go on with this one
            air.erase(first, std::find(first, air.end(), next_run));
            break;
        default: // a stretch comes early
            std::rotate(air.begin(), first, last);
        }
    }

    void receive()
    {
        stream_reassembler stream("a", d_capacity);
        for (const auto& [run, place] : air) {
            const auto delivered = stream.accept(runs[run].frames[place]);
            bytes.insert(bytes.end(), delivered.bytes.begin(), delivered.bytes.end());
            if (delivered.packet)
                packets.push_back(*delivered.packet);
        }
        const byte_list held = stream.flush();
        bytes.insert(bytes.end(), held.begin(), held.end());
        counts = stream.statistics();
    }

    random_stream d_random;
    traffic d_kind;
    size_t d_capacity;
};

//! The whole files of the runs that were heard, in the order of their first frames.
byte_list files_heard(const scene& one)
{
    byte_list files;
    std::set<size_t> seen;
    for (const auto& [run, place] : one.air)
        if (seen.insert(run).second)
            files.insert(
                files.end(), one.runs[run].bytes.begin(), one.runs[run].bytes.end());
    return files;
}

//! Whether the bytes are nothing but whole files.
bool are_whole_files(const scene& one)
{
    for (auto rest = one.bytes.begin(); rest != one.bytes.end();) {
        const auto next =
            std::find_if(one.runs.begin(), one.runs.end(), [&](const sent_run& run) {
                return std::mismatch(
                           run.bytes.begin(), run.bytes.end(), rest, one.bytes.end())
                           .first == run.bytes.end();
            });
        if (next == one.runs.end())
            return false;
        rest += static_cast<ptrdiff_t>(next->bytes.size());
    }
    return !one.bytes.empty();
}

//! The data frames that were sent before some surviving frame of their run.
uint64_t frames_revealed(const scene& one)
{
    std::vector<uint64_t> revealed(one.runs.size());
    for (const auto& [run, place] : one.air)
        revealed[run] =
            std::max(revealed[run], std::min(place + 1, one.runs[run].data_frames));
    return std::accumulate(revealed.begin(), revealed.end(), uint64_t{ 0 });
}

void check_packets(const scene& one, const std::string& name)
{
    std::set<byte_list> unseen;
    for (const sent_run& run : one.runs)
        unseen.insert(run.packets.begin(), run.packets.end());
    for (const byte_list& packet : one.packets)
        CPPUNIT_ASSERT_MESSAGE(name + ": a packet is wrong, or comes twice",
                               unseen.erase(packet) == 1);
    CPPUNIT_ASSERT(one.is_disturbed || unseen.empty());
}

//! Each packet that has a surviving frame is delivered, or else a fault is reported.
void check_no_packet_vanishes(const scene& one)
{
    const stream_statistics& counts = one.counts;
    if (counts.lost + counts.lost_at_end + counts.restarts > 0)
        return;
    const auto starts =
        std::count_if(one.air.begin(),
                      one.air.end(),
                      [&, seen = std::set<origin>()](origin at) mutable {
                          return one.runs[at.first].frames[at.second].starts_packet &&
                                 seen.insert(at).second;
                      });
    CPPUNIT_ASSERT_EQUAL(static_cast<size_t>(starts), one.packets.size());
}

//! Returns how many of the scenes were disturbed, and yet ended in success.
size_t check_scenes(traffic kind, bool shares_number, size_t count)
{
    size_t survivors = 0;
    for (uint64_t seed = 0; seed < count; seed++) {
        const scene one(seed, kind, shares_number);
        const std::string name = fmt::format("seed {}: {}", seed, one.air);
        const stream_statistics& counts = one.counts;
        CPPUNIT_ASSERT_MESSAGE(name, one.is_disturbed || counts.complete());
        CPPUNIT_ASSERT_EQUAL(counts.bytes, one.bytes.size());
        CPPUNIT_ASSERT_MESSAGE(name, !counts.complete() || are_whole_files(one));
        survivors += one.is_disturbed && counts.complete() ? 1 : 0;
        if (kind == traffic::packets)
            check_packets(one, name);
        if (shares_number) // then no frame shows which run it belongs to
            continue;
        CPPUNIT_ASSERT_MESSAGE(name, !counts.complete() || one.bytes == files_heard(one));
        // Beyond those, an unfinished packet reveals one more.
        const uint64_t known = counts.delivered + counts.lost;
        CPPUNIT_ASSERT_MESSAGE(name, known >= frames_revealed(one));
        CPPUNIT_ASSERT_MESSAGE(name,
                               known <=
                                   frames_revealed(one) +
                                       (kind == traffic::packets ? counts.restarts : 0));
        if (kind == traffic::packets)
            check_no_packet_vanishes(one);
    }
    return survivors;
}

} // namespace

MULTIUSER_SUITE(qa_splices);

CPPUNIT_TEST_FIXTURE(qa_splices, success_means_the_sent_bytes)
{
    for (const traffic kind : { traffic::file, traffic::packets, traffic::repaired_file })
        CPPUNIT_ASSERT_GREATER(size_t{ 500 }, check_scenes(kind, false, 10'000));
}

CPPUNIT_TEST_FIXTURE(qa_splices, the_checksums_tell_apart_runs_of_one_number)
{
    for (const traffic kind : { traffic::file, traffic::packets, traffic::repaired_file })
        CPPUNIT_ASSERT_GREATER(size_t{ 500 }, check_scenes(kind, true, 10'000));
}

} // namespace gr::multiuser
