// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/detect/detector.h"

namespace gr::multiuser {

/*!
 * \brief Undoes the messages' spreaders around a detector of chips.
 *
 * A bit's LLR is the sum of its chips'. A chip's prior is its bit's prior and the other
 * chips' LLRs. Messages without a spreader pass through.
 */
class despreader : public detector
{
public:
    //! \param length a whole number of every spreader's spans
    despreader(std::unique_ptr<detector> chips,
               const receiver_model& model,
               size_t length);

    void observe(const observation& frame) override;
    bool uses_priors(bool with_others) const override
    {
        return d_chip_detector->uses_priors(with_others);
    }
    void set_prior(size_t message, const llr* prior) override;
    void get_extrinsic(size_t message, llr* extrinsic) override;
    void set_horizon(size_t parts, size_t whole) override
    {
        d_horizon = d_length / whole * parts;
    }

private:
    struct message_state {
        spreader::sptr spreading;
        aligned_array<llr> chips; //!< as last detected
        aligned_array<llr> sums;  //!< of those, by bit
    };

    std::unique_ptr<detector> d_chip_detector;
    size_t d_length;
    size_t d_horizon; //!< in chips, before they are interleaved
    std::vector<message_state> d_messages;
    aligned_array<llr> d_beliefs; //!< by bit
    aligned_array<llr> d_priors;  //!< by chip
};

} // namespace gr::multiuser
