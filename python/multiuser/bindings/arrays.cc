// SPDX-License-Identifier: GPL-3.0-or-later

#include "arrays.h"

#include <chrono>
#include <numeric>

namespace gr::multiuser::bindings {

frame_axes::frame_axes(const py::array& array, size_t length, const std::string& what)
    : shape(array.shape(), array.shape() + array.ndim())
{
    if (shape.empty() || static_cast<size_t>(shape.back()) != length)
        throw input_error(what + " must be " + std::to_string(length) +
                          " long in the last axis, but the shape is " +
                          py::str(array.attr("shape")).cast<std::string>());
    shape.pop_back();
}

size_t frame_axes::count() const
{
    return std::accumulate(shape.begin(), shape.end(), size_t{ 1 }, std::multiplies<>());
}

bool has_kind(const py::array& array, std::string_view kinds)
{
    return kinds.find(array.dtype().kind()) != std::string_view::npos;
}

static bool holds_only_bits(const py::array& array)
{
    if (has_kind(array, "u")) // the usual case needs no temporary arrays
        return array.size() == 0 || array.attr("max")().cast<uint64_t>() <= 1;
    return (array.attr("__eq__")(0) | array.attr("__eq__")(1)).attr("all")().cast<bool>();
}

dense<uint8_t> as_bits(const py::object& values, const std::string& what)
{
    const py::array array = values;
    if (!has_kind(array, "biuf") || !holds_only_bits(array))
        throw input_error(what + " must be 0 or 1, in a dense array");
    return array;
}

void for_each_frame(size_t frames, const std::function<void(size_t)>& action)
{
    using clock = std::chrono::steady_clock;
    for (size_t frame = 0; frame < frames;) {
        if (PyErr_CheckSignals() != 0)
            throw py::error_already_set();
        const py::gil_scoped_release unlocked;
        const auto pause = clock::now() + std::chrono::milliseconds(200);
        while (frame < frames && clock::now() < pause)
            action(frame++);
    }
}

frame_collector::frame_collector(const std::vector<ldpc_code::sptr>& wanted,
                                 const frame_axes& frames,
                                 bool has_llrs)
    : d_frames(frames),
      d_decoded(frames.shape),
      d_iterations(frames.shape)
{
    for (const ldpc_code::sptr& code : wanted)
        d_messages.push_back({ frames.allocate<uint8_t>(code->k()),
                               has_llrs
                                   ? std::optional(frames.allocate<float>(code->length()))
                                   : std::nullopt,
                               dense<int64_t>(frames.shape) });
}

void frame_collector::add(const decoded_frame& frame)
{
    for (size_t m = 0; m < d_messages.size(); m++) {
        const decoded_message& message = frame.messages[m];
        auto& [bits, llrs, unsatisfied] = d_messages[m];
        std::copy(message.bits.begin(),
                  message.bits.end(),
                  bits.mutable_data() + d_done * message.bits.size());
        if (llrs)
            std::copy(message.llrs.begin(),
                      message.llrs.end(),
                      llrs->mutable_data() + d_done * message.llrs.size());
        unsatisfied.mutable_data()[d_done] =
            static_cast<int64_t>(message.unsatisfied_checks);
    }
    d_decoded.mutable_data()[d_done] = frame.decoded;
    d_iterations.mutable_data()[d_done] = frame.iterations;
    for (const size_t signal : frame.chosen)
        d_frames_by_signal[signal].push_back(d_done);
    d_done++;
}

// Indexing with () turns a lone frame's 0-d arrays into scalars.
decoded_arrays frame_collector::arrays() const
{
    py::list bits;
    py::list llrs;
    py::list unsatisfied;
    for (const message_arrays& message : d_messages) {
        bits.append(message.bits);
        llrs.append(message.llrs ? py::object(*message.llrs) : py::none());
        unsatisfied.append(message.unsatisfied[py::tuple()]);
    }
    py::dict decodes;
    for (const auto& [signal, numbers] : d_frames_by_signal) {
        dense<bool> chosen(d_frames.shape);
        std::fill_n(chosen.mutable_data(), chosen.size(), false);
        for (const size_t f : numbers)
            chosen.mutable_data()[f] = true;
        decodes[py::int_(signal)] = chosen[py::tuple()];
    }
    return { bits,       d_decoded[py::tuple()], d_iterations[py::tuple()], decodes, llrs,
             unsatisfied };
}

dense<float> as_llrs(const py::object& values)
{
    if (!has_kind(values, "if"))
        throw input_error("LLRs are real and signed; note that 1 - 2 * bits wraps around "
                          "for unsigned bits, and 1.0 - 2 * bits does not");
    return values;
}

index_list columns_of(const py::object& choice)
{
    if (py::isinstance<py::str>(choice))
        return parse_columns(choice.cast<std::string>());
    const py::array array = choice;
    const dense<int64_t> columns =
        has_kind(array, "b") ? py::module::import("numpy").attr("flatnonzero")(array)
                             : choice;
    const int64_t* first = columns.data();
    const auto is_column = [](int64_t c) { return c >= 0 && c <= UINT32_MAX; };
    if ((array.size() > 0 && !has_kind(array, "biu")) ||
        !std::all_of(first, first + columns.size(), is_column))
        throw input_error("columns are whole numbers from 0");
    return { first, first + columns.size() };
}

} // namespace gr::multiuser::bindings
