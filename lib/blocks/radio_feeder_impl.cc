// SPDX-License-Identifier: GPL-3.0-or-later

// The radio_feeder block: a state machine that inserts zeros around runs of bursts, and
// infers underruns from the computer's clock.

#include <gnuradio/multiuser/radio_feeder.h>

#include "base/errors.h"
#include "blocks/support/frame_block.h"
#include "blocks/support/ports.h"

#include <atomic>
#include <thread>

namespace gr::multiuser {
namespace {

//! A HackRF's, which is the largest buffer that a driver holds back until it is full.
constexpr size_t driver_buffer = 1 << 17;

//! An input that stays silent for so long after a burst has paused. The radio must not
//! run dry meanwhile, or it would send zeros in the middle of that burst.
constexpr std::chrono::milliseconds pause_time(5);

//! A radio may be this much slower than the computer.
constexpr double clock_error = 2e-4;

class radio_feeder_impl : public radio_feeder, public frame_block
{
public:
    radio_feeder_impl(size_t channels, size_t queue, double sample_rate)
        : gr::block(
              "radio_feeder", ports_of<sample>(channels), ports_of<sample>(channels)),
          frame_block(driver_buffer),
          d_queue(queue),
          d_sample_time(sample_rate > 0 ? (1 + clock_error) / sample_rate : INFINITY)
    {
    }

    uint64_t underruns() const override { return d_underruns; }

private:
    using seconds = std::chrono::duration<double>;
    using time_point = std::chrono::time_point<std::chrono::steady_clock, seconds>;
    enum class state { idle, leading_in, within_burst, after_burst, after_waiting };

    bool step() override
    {
        if (d_zeros_due > 0) {
            const size_t count = std::min(d_zeros_due, driver_buffer);
            for (size_t port = 0; port < inputs(); port++)
                output(port).pad_to(count);
            d_zeros_due -= count;
        } else if (const size_t count = waiting_items(); count == 0) {
            return fill_gap();
        } else if (d_state == state::idle) {
            d_state = state::leading_in;
            d_zeros_due = driver_buffer; // a head start, against the computer's delays
        } else {
            pass_samples(count);
        }
        return true;
    }

    //! The radio runs dry when it has had the time to send all that it was given.
    void note_handed_over(size_t count)
    {
        const auto now = std::chrono::steady_clock::now();
        if (d_state == state::leading_in) // it has begun to take the zeros only now
            d_runs_dry =
                std::max<time_point>(d_runs_dry, now) + driver_buffer * d_sample_time;
        d_underruns += now > d_runs_dry ? 1 : 0;
        d_runs_dry = std::max<time_point>(d_runs_dry, now) + count * d_sample_time;
    }

    void pass_samples(size_t count)
    {
        note_handed_over(count);
        d_state = state::within_burst;
        for (size_t port = 0; port < inputs(); port++) {
            for (const tag_t& tag : input(port).tags())
                if (tag.offset + 1 == count && pmt::eq(tag.key, d_end_of_burst))
                    d_state = state::after_burst;
            input(port).pad_to(count);
            output(port).push(input(port).front<sample>(), count);
            input(port).drop(count);
        }
    }

    //! Says whether there is more to do without new input.
    bool fill_gap()
    {
        if (all_ended()) {
            d_zeros_due = std::exchange(d_final_zeros, 0);
        } else if (d_state == state::after_burst) {
            std::this_thread::sleep_for(pause_time);
            d_state = state::after_waiting;
            return true;
        } else if (d_state == state::after_waiting) {
            d_state = state::idle;
            d_zeros_due = driver_buffer;
        }
        return d_zeros_due > 0;
    }

    void restart() override
    {
        d_state = state::idle;
        d_final_zeros = d_queue;
        d_zeros_due = 0;
    }

    const pmt::pmt_t d_end_of_burst = pmt::mp("tx_eob");
    size_t d_queue;
    seconds d_sample_time;
    time_point d_runs_dry;
    std::atomic<uint64_t> d_underruns = 0;
    state d_state = state::idle;
    size_t d_final_zeros = 0;
    size_t d_zeros_due = 0;
};

} // namespace

radio_feeder::sptr radio_feeder::make(size_t channels, size_t queue, double sample_rate)
{
    if (channels < 1 || channels > max_link_members)
        refuse("a radio has 1 to {} channels, not {}", max_link_members, channels);
    return gnuradio::make_block_sptr<radio_feeder_impl>(channels, queue, sample_rate);
}

} // namespace gr::multiuser
