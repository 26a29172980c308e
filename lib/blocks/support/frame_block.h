// SPDX-License-Identifier: GPL-3.0-or-later

// The base class that adapts frame-by-frame processing to GNU Radio's stream scheduler.

#pragma once

#include "blocks/support/item_queue.h"

#include <gnuradio/block.h>

namespace gr::multiuser {

/*!
 * \brief The scheduling that all frame-based blocks share.
 *
 * Items wait in queues inside the block, so a frame may be longer than any buffer of the
 * flowgraph. The block wakes for whichever input has news, and it outlives its inputs for
 * as long as step() has something to do, so the last frame is never stranded. If it
 * meets an error, it tells every error_watch, and ends.
 */
class frame_block : public virtual gr::block
{
public:
    bool start() override;
    bool stop() override;
    void forecast(int noutput_items, gr_vector_int& required) override;
    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

protected:
    //! \param backlog how many items each input queues at least; a frame or more
    explicit frame_block(size_t backlog);

    //! Does a frame's worth of work, if it can. Says whether it did anything.
    virtual bool step() = 0;

    //! Whether step(), having just done nothing, never will again.
    virtual bool is_exhausted() const { return all_ended(); }

    //! Gives up any unfinished frame. Called whenever the flowgraph starts or is
    //! unlocked.
    virtual void restart() {}

    //! Call it again after set_output_multiple().
    void ask_for_long_buffers();

    size_t inputs() const { return d_inputs.size(); }
    item_queue& input(size_t port) { return d_inputs[port].queue; }
    const item_queue& input(size_t port) const { return d_inputs[port].queue; }
    item_queue& output(size_t port) { return d_outputs[port]; }

    //! Whether nothing more will join this input's queue.
    bool has_ended(size_t port) const { return d_inputs[port].ended; }
    bool all_ended() const;

    //! Whether the input holds `count` items, or all that it ever will.
    bool is_ready(size_t port, size_t count) const
    {
        return input(port).size() >= count || has_ended(port);
    }

    //! How many items all inputs hold. One that has ended is silent until all have.
    size_t waiting_items() const;

    //! Whether some input has ended and its queue is empty.
    bool any_drained() const;

    //! What an output of bytes has given, but the next block has not read. The flowgraph
    //! must have stopped.
    std::vector<uint8_t> take_unread_bytes(size_t port);

private:
    struct input_port {
        item_queue queue;
        //! 1 if the last queued item also stays in the buffer. The scheduler ends a sink
        //! as soon as one finished input is empty, whatever the sink still holds.
        size_t held = 0;
        bool ended = false;
    };

    size_t room(const input_port& port) const
    {
        return d_backlog - std::min(d_backlog, port.queue.size());
    }
    //! How many items wait in the buffer, and whether the writer is done.
    std::pair<size_t, bool> look_upstream(size_t port) const;
    size_t take(size_t port, const void* items, size_t available);
    void release(size_t port, size_t taken);
    void emit(size_t port, void* items, size_t space);
    bool has_output() const;
    int move_or_step(int noutput_items,
                     const gr_vector_int& ninput_items,
                     const gr_vector_const_void_star& input_items,
                     const gr_vector_void_star& output_items);
    void fail(const std::exception& error);

    size_t d_backlog;
    std::vector<input_port> d_inputs;
    std::vector<item_queue> d_outputs;
    bool d_may_step = false;
    bool d_has_failed = false;
};

} // namespace gr::multiuser
