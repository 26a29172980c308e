// SPDX-License-Identifier: GPL-3.0-or-later

// Which exchanges between a detector and the decoders are worth their cost. Behind a
// decoding wave all bits are known, and far ahead of it nothing moves. Progress is
// measured by the variance of each message's soft bits, which is what interferes with the
// others.

#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

namespace gr::multiuser {

//! For one piece of a window. A new one has news for every message.
class piece_news
{
public:
    //! \param noise the noise's power, as a fraction of that of all messages
    explicit piece_news(size_t messages = 0, float noise = 0)
        : d_messages(messages),
          d_disturbance(noise + 1)
    {
    }

    //! Whether the detector's priors have moved since it last served the message.
    bool has_news_for(size_t message) const
    {
        return d_messages[message].unheard >= least_change();
    }
    void serve(size_t message) { d_messages[message].unheard = 0; }

    //! Notes a message's variance, and tells whether it has moved since its last report.
    bool has_moved(size_t message, float variance)
    {
        message_state& own = d_messages[message];
        own.variance = variance;
        return std::abs(variance - own.reported) >= least_change();
    }

    void report(size_t message)
    {
        message_state& own = d_messages[message];
        const float change =
            (own.variance - own.reported) / static_cast<float>(d_messages.size());
        own.reported = own.variance;
        d_disturbance += change;
        for (message_state& other : d_messages)
            other.unheard += std::abs(change);
    }

    bool is_nearly_known(size_t message) const
    {
        return d_messages[message].variance < known_variance;
    }

private:
    static constexpr float known_variance = 0.002F;

    //! A change by this much is worth 0.2 dB.
    float least_change() const { return std::min(d_disturbance, 1.0F) / 20; }

    struct message_state {
        float variance = 1;
        float reported = 1;
        float unheard = 1; //!< the mean change of all reports since it was served
    };

    std::vector<message_state> d_messages;
    float d_disturbance; //!< the noise and the mean reported variance
};

} // namespace gr::multiuser
