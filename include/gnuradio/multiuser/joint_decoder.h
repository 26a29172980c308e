// SPDX-License-Identifier: GPL-3.0-or-later

// The block for iterative multi-user detection and LDPC decoding, from samples and
// channel gains to information bits.

#pragma once

#include <gnuradio/block.h>
#include <gnuradio/multiuser/receiver_model.h>

namespace gr::multiuser {

/*!
 * \brief Decodes superposed LDPC-coded messages jointly; see multiuser_decoder.
 *
 * The inputs are the samples of each receive antenna, and then for each of them the
 * channel gain from each transmit antenna. Frames start at the first sample. On a
 * discrete channel there is only one input, of bytes. Each wanted message has an output
 * of unpacked information bits, which gets k bits per frame whether decoding succeeded or
 * not. To tell which, the "status" port publishes a dictionary per frame, with the keys
 * frame, decoded, unsatisfied, iterations and snr_db.
 *
 * If the model has soft outputs, a float output for each wanted message follows, with the
 * posterior LLRs of its transmitted bits.
 */
class MULTIUSER_API joint_decoder : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<joint_decoder>;

    /*!
     * \param model the messages that arrive, and which are decoded and wanted
     * \param snr_db 1 / N0 in dB, until an "snr_db" tag on the samples replaces it
     * \param threads how many frames are decoded in parallel; the output keeps its order
     */
    static sptr make(const receiver_model& model, double snr_db, size_t threads = 1);

    virtual double snr_db() const = 0;
    //! Sets the SNR that the detector assumes. It may be called while the flowgraph runs.
    virtual void set_snr_db(double snr_db) = 0;
};

} // namespace gr::multiuser
