// SPDX-License-Identifier: GPL-3.0-or-later

// Frequency-domain excision of tones and narrowband neighbours. The OFDM demodulator's
// rectangular window would spread a strong one over all subcarriers. Here a long, tapered
// FFT confines it to a few bins, which are taken out by overlap-add.

#pragma once

#include <gnuradio/multiuser/air_spec.h>

#include "air/ofdm/fft.h"
#include "air/ofdm/sample_history.h"

#include <array>

namespace gr::multiuser {

//! On a clean band it changes no sample and delays none. Otherwise it delays them by up
//! to one FFT.
class narrowband_filter
{
public:
    //! \param first the number of the first sample
    narrowband_filter(const air_spec& spec, int64_t first);

    //! Goes on up to sample `end` at most, and returns the end of those that are final.
    int64_t clean(sample_history& samples, int64_t end);
    int64_t earliest_needed() const { return d_next; }

private:
    Index size() const { return d_taper.size(); }
    float transform(const sample* frame);
    void watch_spectrum();
    void take_frame(const sample* frame);

    fft d_forward;
    fft d_inverse;
    sample_array d_frame;
    sample_array d_bins;
    float_array d_taper;
    Index d_carrier_bins;   //!< bins per subcarrier spacing, rounded up
    size_t d_signal_groups; //!< the groups of so many bins that a burst fills
    float_array d_spectrum; //!< the recent frames' mean, each scaled to a mean of 1
    float_array d_mask;     //!< 1 in the bins to take out
    bool d_has_interferer = false;

    int64_t d_next;         //!< where the next frame starts; frames overlap by half
    sample_array d_excised; //!< from there on
    //! Whether the next two frames are filtered, which is settled before they start.
    std::array<bool, 2> d_filters = {};
    bool d_has_excised = false; //!< whether the last one was
    bool d_is_odd_frame = false;
};

} // namespace gr::multiuser
