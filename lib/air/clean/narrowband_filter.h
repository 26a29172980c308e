// SPDX-License-Identifier: GPL-3.0-or-later

// Frequency-domain excision of tones and narrowband neighbours. The OFDM demodulator's
// rectangular window would spread a strong one over all subcarriers. Here a long, tapered
// FFT confines it to a few bins, which are taken out by overlap-add.

#pragma once

#include <gnuradio/fft/fft.h>
#include <gnuradio/multiuser/air_spec.h>
#include <gnuradio/multiuser/constellation.h>

#include <Eigen/Core>

#include <array>

namespace gr::multiuser {

//! On a clean band it changes no sample and delays none. Otherwise it delays them by up
//! to one FFT.
class narrowband_filter
{
public:
    explicit narrowband_filter(const air_spec& spec);

    //! Returns the next samples, as far as they are final.
    //! \param is_last whether no more samples will come, which makes all final. There
    //!        must be no call after that.
    std::vector<sample> process(const std::vector<sample>& samples, bool is_last);

private:
    Eigen::Index size() const { return d_taper.size(); }
    float transform(const sample* frame);
    void watch_spectrum();
    void take_frame(const sample* frame);

    gr::fft::fft_complex_fwd d_forward;
    gr::fft::fft_complex_rev d_backward;
    Eigen::ArrayXf d_taper;
    Eigen::Index d_carrier_bins; //!< bins per subcarrier spacing, rounded up
    size_t d_signal_groups;      //!< the groups of so many bins that a burst fills
    Eigen::ArrayXf d_spectrum;   //!< the recent frames' mean, each scaled to a mean of 1
    Eigen::ArrayXf d_mask;       //!< 1 in the bins to take out
    bool d_has_interferer = false;

    // Frames overlap by half. These start where the next frame does.
    std::vector<sample> d_waiting;
    Eigen::ArrayXcf d_excised;
    Eigen::Index d_given = 0; //!< how many of the waiting samples were returned already
    //! Whether the next two frames are filtered, which is settled before they start.
    std::array<bool, 2> d_filters = {};
    bool d_is_odd_frame = false;
};

} // namespace gr::multiuser
