// SPDX-License-Identifier: GPL-3.0-or-later

// Implements frame_block. A call of general_work() either moves input into the queues or
// runs one step(), and then writes as much queued output as fits.

#include "blocks/support/frame_block.h"

#include "blocks/support/failure.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

#include <algorithm>

namespace gr::multiuser {
namespace {

//! Short frames still move in batches of this many items.
constexpr size_t least_backlog = 8192;

constexpr size_t most_buffered = 1 << 17;

} // namespace

frame_block::frame_block(size_t backlog) : d_backlog(std::max(backlog, least_backlog))
{
    set_tag_propagation_policy(TPP_DONT);
    ask_for_long_buffers();
    for (int port = 0; port < input_signature()->max_streams(); port++)
        d_inputs.push_back({ item_queue(input_signature()->sizeof_stream_item(port)) });
    for (int port = 0; port < output_signature()->max_streams(); port++)
        d_outputs.emplace_back(output_signature()->sizeof_stream_item(port));
}

// With a frame or less in a buffer, threads would wake each other several times a frame.
// A block has a say in its input buffers only through its rate, which start() sets right.
void frame_block::ask_for_long_buffers()
{
    const size_t items = std::min(4 * d_backlog, most_buffered);
    set_relative_rate(1, std::max<size_t>(items / 2 / output_multiple(), 1));
}

bool frame_block::stop()
{
    ask_for_long_buffers();
    return block::stop();
}

bool frame_block::start()
{
    set_relative_rate(1, 1);
    // start() and unlock() both empty the flowgraph's buffers. With the queues empty too,
    // all blocks begin again at the start of a frame.
    for (input_port& port : d_inputs) {
        port.queue.clear();
        port.held = 0;
        port.ended = false;
    }
    for (item_queue& queue : d_outputs)
        queue.clear();
    d_has_failed = false;
    try {
        restart();
    } catch (const std::exception& error) {
        fail(error);
    }
    d_may_step = true;
    return block::start();
}

void frame_block::fail(const std::exception& error)
{
    d_has_failed = true;
    report_failure(d_name, *d_logger, error);
}

bool frame_block::all_ended() const
{
    return std::all_of(d_inputs.begin(), d_inputs.end(), [](const input_port& port) {
        return port.ended;
    });
}

size_t frame_block::waiting_items() const
{
    size_t count = 0;
    for (const input_port& port : d_inputs)
        count = std::max(count, port.queue.size());
    for (const input_port& port : d_inputs)
        count = port.ended ? count : std::min(count, port.queue.size());
    return count;
}

bool frame_block::any_drained() const
{
    return std::any_of(d_inputs.begin(), d_inputs.end(), [](const input_port& port) {
        return port.ended && port.queue.empty();
    });
}

bool frame_block::has_output() const
{
    return std::any_of(d_outputs.begin(), d_outputs.end(), [](const item_queue& queue) {
        return !queue.empty();
    });
}

std::pair<size_t, bool> frame_block::look_upstream(size_t port) const
{
    const buffer_reader_sptr reader = detail()->input(port);
    const gr::thread::scoped_lock lock(*reader->mutex());
    return { reader->items_available(), reader->done() };
}

void frame_block::forecast(int /*noutput_items*/, gr_vector_int& required)
{
    // The scheduler wants all requirements met, while any one piece of news will do here.
    // So ask for nothing if there is news, and otherwise for one item that is missing.
    std::fill(required.begin(), required.end(), 0);
    if (d_may_step || has_output())
        return;
    size_t starved = inputs();
    for (size_t i = 0; i < inputs(); i++) {
        const input_port& port = d_inputs[i];
        if (port.ended || room(port) == 0)
            continue;
        if (const auto [available, done] = look_upstream(i);
            done || available > port.held)
            return;
        starved = i;
    }
    if (starved < inputs())
        required[starved] = static_cast<int>(d_inputs[starved].held) + 1;
}

size_t frame_block::take(size_t i, const void* items, size_t available)
{
    input_port& port = d_inputs[i];
    const size_t count = std::min(available - port.held, room(port));
    const uint64_t first = nitems_read(i) + port.held;
    std::vector<tag_t> tags;
    get_tags_in_range(tags, i, first, first + count);
    for (tag_t& tag : tags) {
        tag.offset -= first;
        port.queue.push_tag(tag);
    }
    const size_t item_size = input_signature()->sizeof_stream_item(static_cast<int>(i));
    port.queue.push(static_cast<const uint8_t*>(items) + port.held * item_size, count);

    const auto [now_available, done] = look_upstream(i);
    if (done && !port.ended && now_available == port.held + count) {
        port.ended = true;
        d_may_step = true;
    }
    return count;
}

void frame_block::release(size_t i, size_t taken)
{
    input_port& port = d_inputs[i];
    const size_t queued = port.held + taken;
    const bool is_needed = !port.queue.empty() || d_may_step;
    port.held = is_needed && queued > 0 ? 1 : 0;
    consume(static_cast<int>(i), static_cast<int>(queued - port.held));
}

void frame_block::emit(size_t port, void* items, size_t space)
{
    item_queue& queue = d_outputs[port];
    const size_t count = std::min(space, queue.size());
    for (tag_t tag : queue.tags()) {
        if (tag.offset >= count)
            break;
        tag.offset += nitems_written(port);
        add_item_tag(port, tag);
    }
    queue.pop(items, count);
    produce(static_cast<int>(port), static_cast<int>(count));
}

std::vector<uint8_t> frame_block::take_unread_bytes(size_t port)
{
    std::vector<uint8_t> bytes;
    if (detail() && static_cast<int>(port) < detail()->noutputs()) {
        buffer_reader* const reader = detail()->output(port)->reader(0);
        const int count = reader->items_available();
        const auto* const first = static_cast<const uint8_t*>(reader->read_pointer());
        bytes.assign(first, first + count);
        reader->update_read_pointer(count);
    }
    item_queue& queue = d_outputs[port];
    bytes.insert(
        bytes.end(), queue.front<uint8_t>(), queue.front<uint8_t>() + queue.size());
    queue.clear();
    return bytes;
}

int frame_block::general_work(int noutput_items,
                              gr_vector_int& ninput_items,
                              gr_vector_const_void_star& input_items,
                              gr_vector_void_star& output_items)
{
    try {
        if (!d_has_failed)
            return move_or_step(noutput_items, ninput_items, input_items, output_items);
    } catch (const std::exception& error) {
        fail(error);
    }
    return WORK_DONE;
}

int frame_block::move_or_step(int noutput_items,
                              const gr_vector_int& ninput_items,
                              const gr_vector_const_void_star& input_items,
                              const gr_vector_void_star& output_items)
{
    std::vector<size_t> taken(inputs());
    for (size_t i = 0; i < inputs(); i++)
        taken[i] = take(i, input_items[i], ninput_items[i]);

    // After taking, return first: upstream then refills its buffers while we compute.
    if (std::any_of(taken.begin(), taken.end(), [](size_t count) { return count > 0; })) {
        d_may_step = true;
    } else if (!has_output()) {
        d_may_step = step();
        if (!d_may_step && is_exhausted())
            return WORK_DONE;
    }

    for (size_t i = 0; i < inputs(); i++)
        release(i, taken[i]);
    // The first port comes last: gr-soapy's sink takes as much from each channel as its
    // first one holds.
    for (size_t port = output_items.size(); port-- > 0;)
        emit(port, output_items[port], noutput_items);
    for (size_t port = output_items.size(); port < d_outputs.size(); port++)
        d_outputs[port].clear();
    return WORK_CALLED_PRODUCE;
}

} // namespace gr::multiuser
