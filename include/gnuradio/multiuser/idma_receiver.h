// SPDX-License-Identifier: GPL-3.0-or-later

// The receiver block for interleave-division multiple access (IDMA): iterative multi-user
// detection with sliding-window decoding of spatially coupled LDPC codes.
//
// Source: Cammerer, Wang, Ma and ten Brink, "Spatially coupled LDPC codes and the
// multiple access channel", arXiv:1901.05877, section IV.

#pragma once

#include <gnuradio/block.h>
#include <gnuradio/multiuser/receiver_model.h>

namespace gr::multiuser {

/*!
 * \brief Decodes spatially coupled codes through a sliding window; see windowed_decoder.
 *
 * The inputs are the received samples, and then the channel gain from each transmitter.
 * Frames start at the first sample. Each wanted message has an output of unpacked
 * information bits, which gets a position's bits when the window leaves that position.
 * One more output shows the decoding wave: at each shift of the window, it gets one float
 * per position of the frame, the estimated bit error probability there.
 *
 * For each position, the "status" port publishes a dictionary with the keys frame,
 * position, iterations, snr_db, decoded, stalled and silent. The last two list the
 * outputs whose decoding has stalled, and those whose transmitter is off. A block code
 * counts as one position.
 */
class MULTIUSER_API idma_receiver : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<idma_receiver>;

    /*!
     * \param model the messages that arrive, and which are decoded and wanted
     * \param snr_db 1 / N0 in dB, until an "snr_db" tag on the samples replaces it
     */
    static sptr make(const receiver_model& model, double snr_db);

    virtual double snr_db() const = 0;
    //! Sets the SNR that the detector assumes. It may be called while the flowgraph runs.
    virtual void set_snr_db(double snr_db) = 0;
};

} // namespace gr::multiuser
