// SPDX-License-Identifier: GPL-3.0-or-later

// The interface between multiuser_decoder and the schedules that do its work.

#pragma once

#include <gnuradio/multiuser/multiuser_decoder.h>

#include "model/model_checks.h"

namespace gr::multiuser {

//! A schedule: the order in which a multiuser_decoder works through its frames. The
//! functions are those of multiuser_decoder.
class multiuser_decoder::engine
{
public:
    virtual ~engine() = default;

    virtual size_t length() const = 0;
    virtual size_t slots() const = 0;
    virtual bool can_resume() const { return false; }
    virtual void push(const observation& frame) = 0;
    virtual void flush() = 0;
    virtual std::optional<decoded_frame> pop() = 0;

    //! For a model with a lone BPSK message and no stages: pushes its LLRs, in nats.
    //! \param frame gives only its `iterations` and `resumes`
    virtual void push_llrs(const float* nats, const observation& frame)
    {
        // With gain 1 and noise variance 4, a sample is its own LLR.
        const std::vector<sample> samples(nats, nats + length());
        const std::vector<sample> gains(length(), 1);
        push({ { samples.data() }, { gains.data() }, 4, {}, frame.iterations });
    }
};

//! Makes the schedule for block codes, in which every iteration covers the whole frame.
std::unique_ptr<multiuser_decoder::engine>
make_block_schedule(const receiver_model& model);

//! Makes a schedule that runs each of the `engines` in a thread of its own. They must all
//! have been made for `model`.
std::unique_ptr<multiuser_decoder::engine>
make_threaded_schedule(const receiver_model& model,
                       std::vector<std::unique_ptr<multiuser_decoder::engine>> engines);

} // namespace gr::multiuser
