// SPDX-License-Identifier: GPL-3.0-or-later

// The powers and phases of a link's messages as the points of a unit cube, and a search
// of that cube: Sobol points first, and then a pattern search from the best of them.

#pragma once

#include <gnuradio/multiuser/link_description.h>

#include <functional>

namespace gr::multiuser {

using unit_point = std::vector<double>;

struct split_search {
    size_t first_tries;                 //!< the number of Sobol points
    double last_step;                   //!< along each axis
    double least_gain;                  //!< that is worth a step
    std::vector<unit_point> hints = {}; //!< further points to try first
};

/*!
 * Each message but a transmitter's last takes a share of the power that is left. Phases
 * run over half a turn, as the built-in constellations repeat after that.
 */
class split_space
{
public:
    //! \param link must outlive this object
    //! \param turns_phases whether the phases are free
    //! \param backs_off whether transmitters may send less than their whole power
    split_space(const link_description& link, bool turns_phases, bool backs_off = false);

    size_t dimensions() const { return d_shares + d_turned.size() + d_backed_off; }

    link_description link_at(const unit_point& point) const;

    //! The point of the highest value.
    unit_point maximise(const std::function<double(const link_description&)>& value,
                        const split_search& search) const;

private:
    const link_description& d_link;
    size_t d_shares = 0;
    std::vector<size_t> d_turned;
    size_t d_backed_off; //!< the number of such transmitters: all or none
};

} // namespace gr::multiuser
