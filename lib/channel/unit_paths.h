// SPDX-License-Identifier: GPL-3.0-or-later

// A source of gains as the analysis sees it: the paths from some transmit antennas to one
// receiver, relative to their mean gains.

#pragma once

#include <gnuradio/multiuser/channel_spec.h>

#include "channel/information.h"

#include <numeric>

namespace gr::multiuser {

//! With T of those antennas, path a T + t leads from the t-th to receive antenna a.
class unit_paths
{
public:
    unit_paths(const channel_spec& channel, size_t receiver, std::vector<size_t> antennas)
        : d_source(channel.gains()),
          d_all(channel.paths_to(receiver))
    {
        std::fill(d_all.amplitudes.begin(), d_all.amplitudes.end(), 0);
        for (size_t first = 0; first < d_all.count(); first += d_all.amplitudes.size()) {
            for (const size_t t : antennas) {
                d_all.amplitudes[t] = 1;
                d_paths.push_back(first + t);
            }
        }
    }

    //! Those of one transmitter.
    static unit_paths
    between(const channel_spec& channel, size_t receiver, size_t transmitter)
    {
        std::vector<size_t> antennas(channel.antennas_of(transmitter));
        std::iota(antennas.begin(), antennas.end(), channel.first_antenna(transmitter));
        return { channel, receiver, antennas };
    }

    const gain_statistics& statistics() const { return d_source->statistics; }
    size_t count() const { return d_paths.size(); }

    //! From independent unit Gaussians to gains; both are by channel use, then path.
    path_gains shaped(path_gains values) const
    {
        if (statistics().is_rayleigh() || values.empty())
            return values;
        gain_arrays all = d_all.arrays(values.size() / count());
        for (size_t i = 0; i < values.size(); i++)
            all[d_paths[i % count()]][i / count()] = sample(values[i]);
        d_source->shape(d_all, all);
        return picked(all);
    }

    //! The gains of a frame that has so many channel uses, in the same order.
    path_gains frame(uint64_t number, size_t uses) const
    {
        gain_arrays all = d_all.arrays(uses);
        d_source->draw(d_all, { 1, 0, number }, { 0, uses }, all);
        return picked(all);
    }

private:
    path_gains picked(const gain_arrays& all) const
    {
        path_gains values;
        values.reserve(all.front().size() * count());
        for (size_t use = 0; use < all.front().size(); use++)
            for (const size_t path : d_paths)
                values.emplace_back(all[path][use]);
        return values;
    }

    gain_source::sptr d_source;
    receiver_paths d_all;
    std::vector<size_t> d_paths; //!< among all
};

} // namespace gr::multiuser
