// SPDX-License-Identifier: GPL-3.0-or-later

// The first stages of the over-the-air receiver: removal of interference, and the search
// for preambles. They need nothing from the tracks, so they can run ahead in another
// thread.

#pragma once

#include "air/clean/carrier_canceller.h"
#include "air/clean/impulse_blanker.h"
#include "air/clean/narrowband_filter.h"
#include "air/sync/burst_finder.h"

namespace gr::multiuser {

struct searched_samples {
    std::vector<sample_array> samples; //!< the next ones, cleaned, by receive antenna
    std::vector<found_preamble> preambles;
    //! No burst that is still to be found starts before this sample.
    int64_t earliest = 0;
    bool is_last = false;
};

class front_end
{
public:
    //! \param first the number of the first sample; see burst_finder for the others
    front_end(const ofdm_modem& modem,
              const std::vector<size_t>& antennas,
              size_t receive_antennas,
              int64_t first);

    //! \param pieces of the next samples, each by receive antenna
    //! \param is_last whether no more samples will come, which makes all final
    searched_samples process(const std::vector<std::vector<sample_array>>& pieces,
                             bool is_last);

private:
    //! One receive antenna's samples. Each stage works in place, behind the one before
    //! it. The blanker also takes out what the canceller leaves at a carrier's edges.
    struct cleaner {
        sample_history samples;
        carrier_canceller canceller;
        impulse_blanker blanker;
        narrowband_filter filter;

        //! Returns the end of the samples that are final.
        int64_t clean()
        {
            const int64_t end = blanker.clean(samples, canceller.clean(samples));
            return filter.clean(samples, end);
        }
    };

    std::vector<cleaner> d_cleaners;
    burst_finder d_finder;
    int64_t d_given; //!< the end of the samples that it has given
};

} // namespace gr::multiuser
