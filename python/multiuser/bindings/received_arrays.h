// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "arrays.h"

namespace gr::multiuser::bindings {

//! Checks that an array's first axis has `count` entries, and leaves that axis out.
frame_axes without_first_axis(frame_axes frames,
                              size_t count,
                              const std::string& what,
                              const std::string& entries);

//! Where one frame starts in each of the `count` equal parts of an array.
template <typename Sample>
std::vector<Sample*> frame_in_each(
    Sample* values, size_t count, const frame_axes& frames, size_t frame, size_t length)
{
    std::vector<Sample*> starts(count);
    for (size_t part = 0; part < count; part++)
        starts[part] = values + (part * frames.count() + frame) * length;
    return starts;
}

//! By frame, from None for the link's SNR, a number, or an array.
std::vector<double> snrs_db_of(const link_description& link,
                               const py::object& snr_db,
                               const frame_axes& frames);

//! Frames at one receiver as Python has them: samples [..., length] and gains [transmit
//! antenna, ..., length], with a first axis for several receive antennas.
class received_arrays
{
public:
    //! Makes arrays that are yet to be filled.
    received_arrays(const link_description& link,
                    size_t receiver,
                    frame_axes axes,
                    std::optional<size_t> senders = {});

    //! Checks a program's arrays. Its gains may lack their last axes, or have 1 there.
    received_arrays(const link_description& link,
                    size_t receiver,
                    const py::object& given_samples,
                    const py::object& given_gains);

    //! These two need no GIL.
    observation at(size_t frame, double snr_db) const;
    void set(size_t frame, const received_frame& received);

    dense<sample> samples;
    frame_axes frames;
    dense<sample> gains;

private:
    std::vector<py::ssize_t> shape_with(std::vector<py::ssize_t> antennas) const;

    size_t d_length;
    size_t d_antennas;
    size_t d_senders; //!< 0 on a discrete channel
};

//! A discrete channel's symbols are bytes.
py::object as_signal(const link_description& link, const dense<sample>& values);

} // namespace gr::multiuser::bindings
