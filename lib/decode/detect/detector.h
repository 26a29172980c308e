// SPDX-License-Identifier: GPL-3.0-or-later

// The interface of multiuser detectors: soft-input, soft-output demappers that exchange
// extrinsic LLRs with the LDPC decoders in an iterative (turbo) receiver.

#pragma once

#include <gnuradio/multiuser/observation.h>

#include "base/llr.h"

namespace gr::multiuser {

/*!
 * \brief Turns one frame's samples, and the decoders' beliefs, into LLRs for each
 * decoder.
 *
 * Everything between the samples and the code bits belongs here: the channel, the other
 * signals, an inner code. Messages are numbered among the decoded ones. LLR arrays hold a
 * message's transmitted code bits; they are aligned and of padded_length(). Next to the
 * channel, they hold one such plane for each level of the message's constellation.
 */
class detector
{
public:
    virtual ~detector() = default;

    //! Takes what it needs from a new frame, and forgets all priors.
    virtual void observe(const observation& frame) = 0;

    //! Whether priors can change a message's LLRs, when it is decoded alone or
    //! `with_others`. If they cannot, its LLRs are asked for only once per frame.
    virtual bool uses_priors(bool with_others) const = 0;

    //! Takes the extrinsic LLRs of a message's LDPC decoder.
    virtual void set_prior(size_t message, const llr* prior) = 0;

    //! Gives each bit's LLR from the samples and all other priors, within max_message.
    virtual void get_extrinsic(size_t message, llr* extrinsic) = 0;

    //! Tells that get_extrinsic() comes next, once all frames of a batch have been told.
    virtual void announce(size_t /*message*/) {}

    //! Tells that a message's last priors are its decisions, which SIC now cancels.
    virtual void cancel(size_t /*message*/) {}

    //! The LDPC iterations for which its LLRs should be kept, because fresh ones cost
    //! more than an iteration does.
    virtual int patience() const { return 1; }

    //! Leaves the bits after the first `parts` of `whole` untouched: a window has yet to
    //! reach them.
    virtual void set_horizon(size_t /*parts*/, size_t /*whole*/) {}
};

//! A detector for any number of samples of each channel use, such as those of several
//! receive antennas.
class vector_detector : public detector
{
public:
    //! Takes several frames of the same symbols, each with its own gains and noise.
    virtual void observe_together(const std::vector<observation>& frames) = 0;

    void observe(const observation& frame) override
    {
        observe_together(frame.by_antenna());
    }
};

//! A placeholder that marks a signal as decoded. Detectors never look into a code.
ldpc_code::sptr code_stand_in();

/*!
 * \brief The detectors that suit a receiver, with its messages' stages.
 *
 * \param length of the frame or piece that each observes, in channel uses
 * \param count of the frames that are decoded at a time
 * \param most_count the same on any processor, for the limit on memory
 */
std::vector<std::unique_ptr<detector>> make_detectors(const receiver_model& model,
                                                      size_t length,
                                                      size_t count,
                                                      size_t most_count);

inline std::unique_ptr<detector> make_detector(const receiver_model& model, size_t length)
{
    return std::move(make_detectors(model, length, 1, 1).front());
}

} // namespace gr::multiuser
