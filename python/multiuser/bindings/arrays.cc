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

dense<uint8_t> as_bits(const py::object& values, const std::string& what)
{
    const py::array array = values;
    if (!has_kind(array, "biuf") ||
        !(array.attr("__eq__")(0) | array.attr("__eq__")(1)).attr("all")().cast<bool>())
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

decoded_arrays decode_frames(multiuser_decoder& decoder,
                             const std::vector<size_t>& information_bits,
                             const frame_axes& frames,
                             const std::function<observation(size_t)>& frame_at)
{
    py::list bits;
    std::vector<uint8_t*> next_bits;
    for (const size_t k : information_bits) {
        auto array = frames.allocate<uint8_t>(k);
        next_bits.push_back(array.mutable_data());
        bits.append(array);
    }
    dense<bool> decoded(frames.shape);
    dense<int> iterations(frames.shape);
    bool* next_decoded = decoded.mutable_data();
    int* next_iterations = iterations.mutable_data();
    std::map<size_t, std::vector<size_t>> frames_by_signal;
    size_t done = 0;

    for_each_frame(frames.count(), [&](size_t f) {
        decoder.push(frame_at(f));
        if (f + 1 == frames.count())
            decoder.flush();
        while (const auto result = decoder.pop()) {
            for (size_t m = 0; m < next_bits.size(); m++)
                next_bits[m] = std::copy(result->messages[m].bits.begin(),
                                         result->messages[m].bits.end(),
                                         next_bits[m]);
            *next_decoded++ = result->decoded;
            *next_iterations++ = result->iterations;
            for (const size_t signal : result->chosen)
                frames_by_signal[signal].push_back(done);
            done++;
        }
    });
    py::dict decodes;
    for (const auto& [signal, numbers] : frames_by_signal) {
        dense<bool> chosen(frames.shape);
        std::fill_n(chosen.mutable_data(), chosen.size(), false);
        for (const size_t f : numbers)
            chosen.mutable_data()[f] = true;
        decodes[py::int_(signal)] = chosen[py::tuple()];
    }
    // Indexing with () turns a lone frame's 0-d arrays into scalars.
    return { bits, decoded[py::tuple()], iterations[py::tuple()], decodes };
}

} // namespace gr::multiuser::bindings
