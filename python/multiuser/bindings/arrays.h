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

    explicit frame_axes(std::vector<py::ssize_t> sizes) : shape(std::move(sizes)) {}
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

//! A new array, of which `map(in, out)` writes each frame from that of `input`.
template <typename Out, typename In, typename Map>
dense<Out> map_frames(const dense<In>& input,
                      size_t in_length,
                      const std::string& what,
                      size_t out_length,
                      const Map& map)
{
    const frame_axes frames(input, in_length, what);
    dense<Out> output = frames.allocate<Out>(out_length);
    for_each_frame(frames.count(),
                   [&, in = input.data(), out = output.mutable_data()](size_t f) {
                       map(in + f * in_length, out + f * out_length);
                   });
    return output;
}

template <typename Stage>
dense<uint8_t> encode_stage(const Stage& self, const py::object& values)
{
    const auto encode = [&](const uint8_t* in, uint8_t* out) { self.encode(in, out); };
    return map_frames<uint8_t>(as_bits(values, "the bits"),
                               self.input_length(),
                               "the bits",
                               self.length(),
                               encode);
}

//! A class with the members that every stage has.
template <typename Stage>
auto stage_class(py::module& module, const char* name, const char* doc)
{
    py::class_<Stage, std::shared_ptr<Stage>> type(module, name, doc);
    type.def("encode",
             &encode_stage<Stage>,
             "bits"_a,
             "From [..., input_length] to [..., length].")
        .def_property_readonly("seed", &Stage::seed)
        .def_property_readonly("input_length", &Stage::input_length)
        .def_property_readonly("length", &Stage::length)
        .def("__repr__", [name](const Stage& self) {
            return py::str("<{} {} to {}>")
                .format(name, self.input_length(), self.length());
        });
    return type;
}

struct decoded_arrays {
    py::object bits;
    py::object decoded;
    py::object iterations;
    py::object decodes; //!< by signal, whether each frame set out to decode it
    py::object llrs;
    py::object unsatisfied;
};

//! Gathers the results of frames into arrays. In the arrays(), `bits`, `llrs` and
//! `unsatisfied` are lists, with an entry for each wanted message.
class frame_collector
{
public:
    frame_collector(const std::vector<ldpc_code::sptr>& wanted,
                    const frame_axes& frames,
                    bool has_llrs);

    //! Calls `push(frame number)` for each frame, and takes what the decoder puts out.
    template <typename Decoder>
    decoded_arrays run(Decoder& decoder, const std::function<void(size_t)>& push)
    {
        for_each_frame(d_frames.count(), [&](size_t f) {
            push(f);
            if (f + 1 == d_frames.count())
                decoder.flush();
            while (const auto result = decoder.pop())
                add(*result);
        });
        return arrays();
    }

    void add(const decoded_frame& frame);
    decoded_arrays arrays() const;

private:
    struct message_arrays {
        dense<uint8_t> bits;
        std::optional<dense<float>> llrs;
        dense<int64_t> unsatisfied;
    };

    frame_axes d_frames;
    std::vector<message_arrays> d_messages;
    dense<bool> d_decoded;
    dense<int> d_iterations;
    std::map<size_t, std::vector<size_t>> d_frames_by_signal;
    size_t d_done = 0;
};

//! Refuses arrays that cannot hold LLRs.
dense<float> as_llrs(const py::object& values);

//! Columns as text such as "0-99, 150", as numbers, or as a mask of booleans.
index_list columns_of(const py::object& choice);

} // namespace gr::multiuser::bindings
