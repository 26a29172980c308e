// SPDX-License-Identifier: GPL-3.0-or-later

// The error_rate_meter block. Rates over a window are differences of running totals.

#include <gnuradio/multiuser/error_rate_meter.h>

#include "base/errors.h"
#include "blocks/support/frame_block.h"
#include "blocks/support/ports.h"

#include <bitset>
#include <mutex>

namespace gr::multiuser {
namespace {

//! More than all the frames on their way from a source to its decoder.
constexpr size_t max_lead = size_t{ 1 } << 24;

error_counts operator+(const error_counts& a, const error_counts& b)
{
    return { a.bits + b.bits,
             a.bit_errors + b.bit_errors,
             a.frames + b.frames,
             a.frame_errors + b.frame_errors };
}

float rate(uint64_t errors, uint64_t trials)
{
    return static_cast<float>(errors) / static_cast<float>(trials);
}

class error_rate_meter_impl : public error_rate_meter, public frame_block
{
public:
    error_rate_meter_impl(size_t frame_length, size_t window, bool packed)
        : gr::block("error_rate_meter", ports_of<uint8_t>(2), ports_of<float>(0, 2)),
          frame_block(max_lead),
          d_frame_length(frame_length),
          d_window(window),
          d_packed(packed)
    {
        if (frame_length == 0 || frame_length > max_lead)
            refuse(
                "the frame length must be from 1 to {}, not {}", max_lead, frame_length);
    }

    error_counts counts() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_total;
    }

    void reset() override
    {
        const std::lock_guard lock(d_mutex);
        d_total = {};
        d_earlier_totals.clear();
    }

private:
    bool is_exhausted() const override { return any_drained(); }

    bool step() override
    {
        const size_t count =
            std::min({ d_frame_length, input(0).size(), input(1).size() });
        const auto is_last = [&](size_t port) {
            return has_ended(port) && input(port).size() == count;
        };
        if (count == 0 || (count < d_frame_length && !is_last(0) && !is_last(1)))
            return false;

        const auto* sent = input(0).front<uint8_t>();
        const auto* decoded = input(1).front<uint8_t>();
        uint64_t errors = 0;
        for (size_t i = 0; i < count; i++)
            if (const int difference = sent[i] ^ decoded[i])
                errors += d_packed ? std::bitset<8>(difference).count() : 1;
        input(0).drop(count);
        input(1).drop(count);
        record({ d_packed ? 8 * count : count, errors, 1, errors > 0 ? 1U : 0U });
        return true;
    }

    void record(const error_counts& frame)
    {
        const std::lock_guard lock(d_mutex);
        if (d_window > 0)
            d_earlier_totals.push_back(d_total);
        if (d_earlier_totals.size() > d_window)
            d_earlier_totals.pop_front();
        d_total = d_total + frame;

        const error_counts before =
            d_window > 0 ? d_earlier_totals.front() : error_counts();
        const float ber =
            rate(d_total.bit_errors - before.bit_errors, d_total.bits - before.bits);
        const float fer = rate(d_total.frame_errors - before.frame_errors,
                               d_total.frames - before.frames);
        output(0).push(&ber, 1);
        output(1).push(&fer, 1);
    }

    size_t d_frame_length;
    size_t d_window;
    bool d_packed;
    mutable std::mutex d_mutex;
    error_counts d_total;
    std::deque<error_counts> d_earlier_totals; //!< before each frame of the window
};

} // namespace

error_rate_meter::sptr
error_rate_meter::make(size_t frame_length, size_t window, bool packed)
{
    return gnuradio::make_block_sptr<error_rate_meter_impl>(frame_length, window, packed);
}

} // namespace gr::multiuser
