// SPDX-License-Identifier: GPL-3.0-or-later

// Implements beam_gains.

#include "decode/schedule/beam_gains.h"

#include "base/simd_loops.h"

#include <utility>

namespace gr::multiuser {

beam_gains::beam_gains(const receiver_model& model) : d_given(model), d_plain(model)
{
    if (!are_any_precoded(model.signals))
        return;
    d_plain.transmitters = 0;
    for (signal_model& signal : d_plain.signals) {
        signal.transmitter =
            std::exchange(d_plain.transmitters, d_plain.transmitters + signal.antennas);
        signal.weights.clear();
    }
    d_gains.resize(model.antennas * model.signals.size());
}

observation beam_gains::combined(observation frame, size_t length)
{
    if (d_gains.empty())
        return frame;
    const std::vector<const sample*> antennas = std::exchange(frame.gains, {});
    auto next = d_gains.begin();
    for (size_t first = 0; first < antennas.size(); first += d_given.transmitters) {
        for (const signal_model& signal : d_given.signals) {
            const sample* const* own = &antennas[first + signal.transmitter];
            if (signal.weights.empty()) {
                frame.gains.insert(frame.gains.end(), own, own + signal.antennas);
                continue;
            }
            next->assign(length, 0);
            sample* const sum = next++->data();
            for (const sample weight : signal.weights)
                vectorised_each(static_cast<ptrdiff_t>(length),
                                [&, gains = *own++](ptrdiff_t i) {
                                    sum[i] += product(weight, gains[i]);
                                });
            frame.gains.push_back(sum);
        }
    }
    return frame;
}

} // namespace gr::multiuser
