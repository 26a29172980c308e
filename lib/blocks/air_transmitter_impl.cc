// SPDX-License-Identifier: GPL-3.0-or-later

// The air_transmitter block: it modulates each frame into an OFDM burst per antenna,
// filters and upconverts that, and adds the burst and time tags that gr-uhd and gr-soapy
// read.

#include <gnuradio/multiuser/air_transmitter.h>

#include "air/burst/burst_modulator.h"
#include "air/burst/burst_schedule.h"
#include "air/burst/transmit_filter.h"
#include "air/burst/upconverter.h"
#include "base/errors.h"
#include "blocks/support/ports.h"
#include "blocks/support/sending_block.h"

#include <chrono>
#include <mutex>

namespace gr::multiuser {
namespace {

//! A USRP needs some clock ticks between two timed bursts, or the second is late. So
//! these samples of the gap are not sent.
constexpr size_t unsent_samples = air_spec::least_gap - 2 * transmit_filter::reach;

//! A receiver's filter against tones holds back up to so many periods of fft_size.
constexpr size_t held_periods = 24;

double checked_rate(double rate)
{
    if (!(rate > 0 && rate < 1e12))
        refuse("a sample rate is above 0, not {}", rate);
    return rate;
}

void check_time(const char* what, std::optional<double> seconds)
{
    if (seconds && !(*seconds >= 0 && *seconds < 1e15))
        refuse("{} is a number of seconds from 0, not {}", what, *seconds);
}

double steady_seconds()
{
    const auto now = std::chrono::steady_clock::now().time_since_epoch();
    return std::chrono::duration<double>(now).count();
}

//! As gr-uhd takes it: whole seconds and their fraction.
pmt::pmt_t time_tag(long double seconds)
{
    const long double whole = std::floor(seconds);
    return pmt::make_tuple(pmt::from_uint64(static_cast<uint64_t>(whole)),
                           pmt::from_double(static_cast<double>(seconds - whole)));
}

class air_transmitter_impl : public air_transmitter, public sending_block
{
public:
    air_transmitter_impl(const link_description& link,
                         size_t index,
                         const std::string& packet_tag_key,
                         burst_options options)
        : gr::block("air_transmitter", inputs_of(link, index), outputs_of(link, index)),
          sending_block(link, index, packet_tag_key, options.repair_percent),
          d_layout(link),
          d_options(std::move(options)),
          d_sample_rate(
              checked_rate(d_options.sample_rate.value_or(d_layout.spec().sample_rate))),
          d_filter(d_layout.spec()),
          d_upconverter(d_layout,
                        d_sample_rate,
                        checked_rate(d_options.radio_rate.value_or(d_sample_rate)),
                        d_options.shift)
    {
        check_time("a start time", d_options.start_time);
        if (d_options.padding > max_frame_length)
            refuse("the padding is {} samples at most", max_frame_length);
        for (size_t a = 0; a < link.channel.antennas_of(index); a++)
            d_modulators.emplace_back(d_layout, link.channel.first_antenna(index) + a);
    }

    void set_start_time(std::optional<double> seconds) override
    {
        check_time("a start time", seconds);
        const std::lock_guard lock(d_mutex);
        d_options.start_time = seconds;
        d_begins_anew = true;
    }

    void set_radio_time(double seconds) override
    {
        check_time("a radio's time", seconds);
        const std::lock_guard lock(d_mutex);
        d_radio_clock_offset = seconds - steady_seconds();
    }

    uint64_t bursts() const override { return d_bursts; }

    std::optional<double> end_time() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_schedule ? std::optional<double>(d_schedule->end_time()) : std::nullopt;
    }

private:
    void put_out(const std::vector<std::vector<sample>>& frames) override
    {
        const std::lock_guard lock(d_mutex);
        const auto time = next_time();
        for (size_t a = 0; a < frames.size(); a++) {
            std::vector<sample> burst =
                d_filter.apply(d_modulators[a].modulate(frames[a]));
            burst.resize(burst.size() - (time ? unsent_samples : 0));
            push_burst(a, d_upconverter.apply(std::move(burst)), time);
        }
        d_bursts++;
        d_owes_padding = d_options.pads_pauses && !time;
    }

    bool step() override
    {
        if (sending_block::step())
            return true;
        const std::lock_guard lock(d_mutex);
        if (d_schedule)
            d_schedule->note_idle(steady_seconds());
        if (!all_ended()) {
            // Whole slots keep the bursts on their grid.
            const size_t slots =
                held_periods * d_layout.spec().fft_size / d_layout.length();
            return std::exchange(d_owes_padding, false) &&
                   push_zeros((slots + 1) * d_upconverter.scaled(d_layout.length()));
        }
        if (d_has_finished)
            return false;
        d_has_finished = d_begins_anew = true;
        return push_zeros(d_options.padding);
    }

    //! Returns whether there were any.
    bool push_zeros(size_t count)
    {
        const auto time = count > 0 ? next_time() : std::nullopt;
        for (size_t a = 0; a < d_modulators.size() && count > 0; a++)
            push_burst(a, std::vector<sample>(count), time);
        return count > 0;
    }

    //! unlock() comes here too, in the middle of a transmission whose time goes on.
    void restart() override
    {
        sending_block::restart();
        d_has_finished = false;
        const std::lock_guard lock(d_mutex);
        if (!std::exchange(d_begins_anew, false))
            return;
        d_bursts = 0;
        d_schedule.reset();
        if (d_options.start_time)
            d_schedule.emplace(*d_options.start_time,
                               static_cast<long double>(d_layout.length()) /
                                   d_sample_rate,
                               d_radio_clock_offset,
                               steady_seconds());
    }

    bool stop() override
    {
        const std::lock_guard lock(d_mutex);
        if (d_schedule)
            d_schedule->note_idle(steady_seconds());
        return sending_block::stop();
    }

    std::optional<long double> next_time()
    {
        return d_schedule ? std::optional(d_schedule->next_slot(steady_seconds()))
                          : std::nullopt;
    }

    void push_burst(size_t antenna,
                    const std::vector<sample>& burst,
                    std::optional<long double> time)
    {
        const auto add_tag =
            [&](size_t offset, const std::string& key, const pmt::pmt_t& value) {
                tag_t tag;
                tag.offset = offset;
                tag.key = pmt::mp(key);
                tag.value = value;
                output(antenna).push_tag(tag);
            };
        // gr-uhd forgets a time that it has read before tx_sob.
        add_tag(0, "tx_sob", pmt::PMT_T);
        if (!d_options.length_tag_key.empty())
            add_tag(0,
                    d_options.length_tag_key,
                    pmt::from_long(static_cast<long>(burst.size())));
        if (time)
            add_tag(0, "tx_time", time_tag(*time));
        add_tag(burst.size() - 1, "tx_eob", pmt::PMT_T);
        output(antenna).push(burst.data(), burst.size());
    }

    burst_layout d_layout;
    burst_options d_options;
    double d_sample_rate;
    transmit_filter d_filter;
    upconverter d_upconverter;
    std::vector<burst_modulator> d_modulators;
    std::atomic<uint64_t> d_bursts = 0;
    bool d_owes_padding = false; //!< if the input pauses now
    bool d_has_finished = false;
    bool d_begins_anew = true; //!< at the next start of the flowgraph
    std::optional<burst_schedule> d_schedule;
    std::optional<double> d_radio_clock_offset;
    mutable std::mutex d_mutex;
};

} // namespace

air_transmitter::sptr air_transmitter::make(const link_description& link,
                                            const std::string& name,
                                            const std::string& packet_tag_key,
                                            const burst_options& options)
{
    return gnuradio::make_block_sptr<air_transmitter_impl>(
        link, link.transmitter_index(name), packet_tag_key, options);
}

} // namespace gr::multiuser
