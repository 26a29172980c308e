// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include "bindings.h"

#include <gnuradio/multiuser/multiuser_decoder.h>

#include <pybind11/numpy.h>

#include <functional>

namespace gr::multiuser::bindings {

template <typename T>
using dense = py::array_t<T, py::array::c_style | py::array::forcecast>;

//! The axes before an array's last one, which runs along a frame.
struct frame_axes {
    std::vector<py::ssize_t> shape;

    //! Refuses an array whose last axis is not `length` long.
    frame_axes(const py::array& array, size_t length, const std::string& what);

    size_t count() const;

    template <typename T>
    dense<T> allocate(size_t length) const
    {
        auto whole = shape;
        whole.push_back(static_cast<py::ssize_t>(length));
        return dense<T>(whole);
    }
};

//! Whether the dtype is one of NumPy's kinds, such as "if" for signed integers and
//! floats.
bool has_kind(const py::array& array, std::string_view kinds);

//! Refuses values other than 0 and 1.
dense<uint8_t> as_bits(const py::object& values, const std::string& what);

//! Calls `action` for each frame without the GIL, and still heeds Ctrl-C.
void for_each_frame(size_t frames, const std::function<void(size_t)>& action);

struct decoded_arrays {
    py::object bits;
    py::object decoded;
    py::object iterations;
    py::object decodes; //!< by signal, whether each frame set out to decode it
};

//! `bits` becomes a list, with an array for each wanted message.
decoded_arrays decode_frames(multiuser_decoder& decoder,
                             const std::vector<size_t>& information_bits,
                             const frame_axes& frames,
                             const std::function<observation(size_t)>& frame_at);

} // namespace gr::multiuser::bindings
