// SPDX-License-Identifier: GPL-3.0-or-later

// Inter-carrier interference (ICI). The receiver's FFT can be tuned to only one carrier
// frequency, so the subcarriers of every other transmitter leak into their neighbours. An
// offset of e subcarrier spacings leaks (pi e)^2 / 3 of the power, which limits QAM.

#pragma once

#include <gnuradio/fft/fft.h>
#include <gnuradio/multiuser/channel_model.h>
#include <gnuradio/multiuser/transmit_chain.h>

namespace gr::multiuser {

/*!
 * \brief The linear MMSE estimates of what each transmit antenna sent, by channel use.
 *
 * Unlike the decoders' beliefs, which are the prior here, they tell much of the symbols
 * even where decoding never got started. So they are what the leakage is worked out from.
 */
std::vector<std::vector<sample>> estimate_symbols(const received_frame& frame,
                                                  const soft_frame& prior);

class carrier_leakage
{
public:
    explicit carrier_leakage(size_t fft_size);

    /*!
     * \brief Replaces one antenna's part of some OFDM symbols by what it leaks.
     *
     * \param offset its carrier frequency offset, in subcarrier spacings
     * \param bins by symbol and then by FFT bin, as each arrives in its own bin
     */
    void replace_by_leakage(double offset, std::vector<sample>& bins);

private:
    gr::fft::fft_complex_rev d_to_time;
    gr::fft::fft_complex_fwd d_to_bins;
};

} // namespace gr::multiuser
