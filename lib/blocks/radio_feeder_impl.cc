// SPDX-License-Identifier: GPL-3.0-or-later

// The radio_feeder block. It holds each burst back until all of it is there, so a slow
// source only lengthens the gaps. The computer's clock tells what the radio has left.

#include <gnuradio/multiuser/radio_feeder.h>

#include "base/errors.h"
#include "blocks/support/frame_block.h"
#include "blocks/support/ports.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <thread>

namespace gr::multiuser {
namespace {

using seconds = std::chrono::duration<double>;
using time_point = std::chrono::time_point<std::chrono::steady_clock, seconds>;

//! A radio with less than this left to send is given more, against the computer's delays.
constexpr seconds least_reserve(0.08);

//! An input that stays silent for so long has paused.
constexpr seconds pause_time(0.003);

//! A radio's clock may differ from the computer's by this much.
constexpr double clock_error = 2e-4;

//! When a radio will have sent all that it was given, at the earliest and the latest.
struct dry_times {
    time_point earliest;
    time_point latest;

    void add(seconds duration, time_point now)
    {
        earliest = std::max(earliest, now) + duration * (1 - clock_error);
        latest = std::max(latest, now) + duration * (1 + clock_error);
    }
};

class radio_feeder_impl : public radio_feeder, public frame_block
{
public:
    radio_feeder_impl(size_t channels, size_t queue, double sample_rate)
        : gr::block(
              "radio_feeder", ports_of<sample>(channels), ports_of<sample>(channels)),
          frame_block(buffer),
          d_queue(queue),
          d_buffer_time(sample_rate > 0 ? buffer / sample_rate : 0),
          d_held(channels, item_queue(sizeof(sample)))
    {
        set_output_multiple(buffer);
        ask_for_long_buffers();
    }

    uint64_t underruns() const override { return d_underruns; }

private:
    bool step() override
    {
        const time_point now = std::chrono::steady_clock::now();
        const bool runs_low = d_dry.earliest - now < least_reserve;
        if (d_empty_buffers > 0) {
            d_empty_buffers--;
            hand_over(0, now);
        } else if (d_ready > buffer && runs_low && !d_needs_next) {
            d_empty_buffers = head_start();
            d_needs_next = true;
        } else if (d_ready >= buffer) {
            hand_over(buffer, now);
        } else if (waiting_items() > 0) {
            take_input();
            d_last_input = now;
        } else if (all_ended()) {
            return finish(now);
        } else if (d_ready == 0) {
            return false;
        } else if (runs_low && (d_has_split_burst || now - d_last_input >= pause_time)) {
            hand_over(d_ready, now);
        } else {
            std::this_thread::sleep_for(pause_time);
        }
        return true;
    }

    //! The buffers of zeros before a burst that takes more than one buffer.
    size_t head_start() const
    {
        return d_buffer_time.count() > 0 ? std::ceil(least_reserve / d_buffer_time) : 1;
    }

    void take_input()
    {
        const size_t count = waiting_items();
        for (size_t port = 0; port < inputs(); port++) {
            for (const tag_t& tag : input(port).tags()) {
                if (tag.offset >= count)
                    break;
                if (pmt::eq(tag.key, d_start_of_burst))
                    d_is_in_burst = true;
                if (pmt::eq(tag.key, d_end_of_burst)) {
                    d_is_in_burst = false;
                    d_ready =
                        std::max<size_t>(d_ready, d_held[port].size() + tag.offset + 1);
                }
            }
            input(port).pad_to(count);
            d_held[port].push(input(port).front<sample>(), count);
            input(port).drop(count);
        }
        if (!d_is_in_burst)
            d_ready = d_held[0].size();
    }

    bool finish(time_point now)
    {
        d_ready = d_held[0].size();
        if (d_ready > 0)
            hand_over(std::min(d_ready, buffer), now);
        else if (!std::exchange(d_has_finished, true))
            d_empty_buffers = (d_queue + buffer - 1) / buffer;
        else
            return false;
        return true;
    }

    //! Puts out a buffer with `count` held samples, and zeros after them.
    void hand_over(size_t count, time_point now)
    {
        // A HackRF's driver lets values beyond full scale wrap around.
        const auto limited = [](float part) { return std::clamp(part, -1.0F, 1.0F); };
        for (size_t port = 0; port < inputs(); port++) {
            d_parts.resize(2 * count);
            std::transform(d_held[port].front<float>(),
                           d_held[port].front<float>() + 2 * count,
                           d_parts.begin(),
                           limited);
            d_held[port].drop(count);
            output(port).push(d_parts.data(), count);
            output(port).pad_to(buffer);
        }
        if (d_has_split_burst && d_buffer_time.count() > 0 && now > d_dry.latest)
            d_underruns++;
        d_dry.add(d_buffer_time, now);
        d_ready -= count;
        if (count > 0)
            d_needs_next = d_has_split_burst = d_ready > 0;
    }

    void restart() override
    {
        for (item_queue& held : d_held)
            held.clear();
        d_ready = d_empty_buffers = 0;
        d_is_in_burst = d_needs_next = d_has_split_burst = d_has_finished = false;
        d_dry = {};
    }

    const pmt::pmt_t d_start_of_burst = pmt::mp("tx_sob");
    const pmt::pmt_t d_end_of_burst = pmt::mp("tx_eob");
    size_t d_queue;
    seconds d_buffer_time;
    std::vector<item_queue> d_held; //!< by channel
    std::vector<float> d_parts;
    size_t d_ready = 0; //!< of the held samples, those that end with a whole burst
    size_t d_empty_buffers = 0;     //!< that go out next
    bool d_is_in_burst = false;     //!< the input
    bool d_has_split_burst = false; //!< whether the last buffer may have ended within one
    bool d_needs_next =
        false; //!< whether held samples must follow it without a head start
    bool d_has_finished = false;
    time_point d_last_input;
    dry_times d_dry;
    std::atomic<uint64_t> d_underruns = 0;
};

} // namespace

radio_feeder::sptr radio_feeder::make(size_t channels, size_t queue, double sample_rate)
{
    if (channels < 1 || channels > max_link_members)
        refuse("a radio has 1 to {} channels, not {}", max_link_members, channels);
    return gnuradio::make_block_sptr<radio_feeder_impl>(channels, queue, sample_rate);
}

} // namespace gr::multiuser
