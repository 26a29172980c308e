// SPDX-License-Identifier: GPL-3.0-or-later

// A noise blanker: it sets the samples of short, strong impulses to zero, before they can
// spread over a whole OFDM symbol or hide a preamble.

#pragma once

#include <gnuradio/multiuser/air_spec.h>
#include <gnuradio/multiuser/constellation.h>

namespace gr::multiuser {

/*!
 * \brief Compares the power of short blocks with the recent level.
 *
 * After a jump it waits for a few more blocks. If the power stays up, a burst has begun
 * or the gain has changed, and nothing is blanked. NaNs and infinities become zero too.
 */
class impulse_blanker
{
public:
    explicit impulse_blanker(const air_spec& spec);

    //! Returns the next samples, as far as they are final.
    //! \param is_last whether no more samples will come, which makes all final
    std::vector<sample> process(const sample* samples, size_t count, bool is_last);

private:
    double power_of_block(size_t first);
    std::optional<size_t> loud_blocks(size_t first, bool is_last);

    size_t d_block_length;
    std::vector<sample> d_waiting;
    double d_level = 0; //!< the mean power of the recent blocks
};

} // namespace gr::multiuser
