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
 * \brief Decodes coupled codes through a sliding window; see windowed_decoder.
 *
 * The inputs are the samples, and then the gain from each transmitter; frames start at
 * the first sample. Each wanted message has an output of unpacked information bits, which
 * gets each position as the window leaves it. One more output shows the wave: at each
 * shift, a float for each position of the frame.
 *
 * For each position, the "status" port publishes a dictionary of frame, position,
 * iterations, snr_db, decoded, and the outputs that are `stalled` and `silent`. Block
 * codes count as one position.
 */
class MULTIUSER_API idma_receiver : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<idma_receiver>;

    //! \param snr_db 1 / N0, until an "snr_db" tag on the samples says otherwise
    static sptr make(const receiver_model& model, double snr_db);

    virtual double snr_db() const = 0;
    //! Safe while the flowgraph runs.
    virtual void set_snr_db(double snr_db) = 0;
};

} // namespace gr::multiuser
