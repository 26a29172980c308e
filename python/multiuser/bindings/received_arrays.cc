// SPDX-License-Identifier: GPL-3.0-or-later

#include "received_arrays.h"

namespace gr::multiuser::bindings {
namespace {

template <typename T>
dense<T> as_numbers(const py::object& values, const std::string& what)
{
    const auto array = py::array::ensure(values);
    if (!array || !has_kind(array, std::is_same_v<T, sample> ? "biufc" : "iuf"))
        throw input_error(py::str("{} must be numbers, not a {}")
                              .format(what, py::type::of(values).attr("__name__")));
    return array;
}

//! Unlike NumPy's rule, this one adds any missing axes at the end.
template <typename T>
std::optional<dense<T>> broadcast(dense<T> values, const std::vector<py::ssize_t>& shape)
{
    std::vector<py::ssize_t> own(values.shape(), values.shape() + values.ndim());
    own.resize(std::max(own.size(), shape.size()), 1);
    if (!std::equal(
            own.begin(), own.end(), shape.begin(), shape.end(), [](auto a, auto b) {
                return a == b || a == 1;
            }))
        return std::nullopt;
    return py::module::import("numpy").attr("broadcast_to")(values.reshape(own), shape);
}

} // namespace

frame_axes without_first_axis(frame_axes frames,
                              size_t count,
                              const std::string& what,
                              const std::string& entries)
{
    if (frames.shape.empty() || static_cast<size_t>(frames.shape.front()) != count)
        throw input_error(what + " need a first axis for the " + std::to_string(count) +
                          " " + entries);
    frames.shape.erase(frames.shape.begin());
    return frames;
}

std::vector<double> snrs_db_of(const link_description& link,
                               const py::object& snr_db,
                               const frame_axes& frames)
{
    const auto given = as_numbers<double>(
        snr_db.is_none() ? py::float_(link.channel.snr_db) : snr_db, "the SNRs");
    const auto each = broadcast(given, frames.shape);
    if (!each)
        throw input_error(
            py::str("the SNRs' shape is {}, but the frames' is {}")
                .format(given.attr("shape"), py::tuple(py::cast(frames.shape))));
    std::vector<double> snrs_db(each->data(), each->data() + each->size());
    std::for_each(snrs_db.begin(), snrs_db.end(), check_snr_db);
    return snrs_db;
}

py::object as_signal(const link_description& link, const dense<sample>& values)
{
    return link.channel.discrete ? values.attr("real").attr("astype")("uint8")
                                 : py::object(values);
}

received_arrays::received_arrays(const link_description& link,
                                 size_t receiver,
                                 frame_axes axes,
                                 std::optional<size_t> senders)
    : frames(std::move(axes)),
      d_length(link.length),
      d_antennas(link.channel.antennas_at(receiver)),
      d_senders(senders.value_or(link.channel.discrete ? 0 : link.antennas()))
{
    samples = dense<sample>(shape_with({}));
    gains = dense<sample>(shape_with({ static_cast<py::ssize_t>(d_senders) }));
}

received_arrays::received_arrays(const link_description& link,
                                 size_t receiver,
                                 const py::object& given_samples,
                                 const py::object& given_gains)
    : samples(as_numbers<sample>(given_samples, "the samples")),
      frames(samples, link.length, "the samples"),
      d_length(link.length),
      d_antennas(link.channel.antennas_at(receiver)),
      d_senders(link.channel.discrete ? 0 : link.antennas())
{
    if (d_senders == 0) {
        if (std::any_of(samples.data(), samples.data() + samples.size(), [](sample y) {
                return y.real() > std::floor(y.real());
            }))
            throw input_error("a discrete channel's samples are whole numbers");
        return;
    }
    if (d_antennas > 1)
        frames =
            without_first_axis(frames, d_antennas, "the samples", "receive antennas");
    const auto given = as_numbers<sample>(given_gains, "the gains");
    const auto shape = shape_with({ static_cast<py::ssize_t>(d_senders) });
    const py::ssize_t path_axes = d_antennas > 1 ? 2 : 1;
    const bool has_each_path =
        given.ndim() >= path_axes
            ? std::equal(shape.begin(), shape.begin() + path_axes, given.shape())
            : d_antennas * d_senders == 1;
    const auto spread = has_each_path ? broadcast(given, shape) : std::nullopt;
    if (!spread)
        throw input_error(
            py::str("the gains' shape is {}, but with axes for the {}transmitters or "
                    "antennas and then the samples' frames, it is {}; only its last axes "
                    "may be 1 or left out")
                .format(given.attr("shape"),
                        d_antennas > 1 ? "receive antennas, the " : "",
                        py::tuple(py::cast(shape))));
    gains = *spread;
}

std::vector<py::ssize_t>
received_arrays::shape_with(std::vector<py::ssize_t> antennas) const
{
    if (d_antennas > 1)
        antennas.insert(antennas.begin(), static_cast<py::ssize_t>(d_antennas));
    antennas.insert(antennas.end(), frames.shape.begin(), frames.shape.end());
    antennas.push_back(static_cast<py::ssize_t>(d_length));
    return antennas;
}

observation received_arrays::at(size_t frame, double snr_db) const
{
    return { frame_in_each(samples.data(), d_antennas, frames, frame, d_length),
             frame_in_each(gains.data(), d_antennas * d_senders, frames, frame, d_length),
             noise_variance_at(snr_db) };
}

void received_arrays::set(size_t frame, const received_frame& received)
{
    for (const auto& [parts, array] :
         { std::pair(&received.samples, &samples), std::pair(&received.gains, &gains) }) {
        auto next = parts->begin();
        for (sample* start :
             frame_in_each(array->mutable_data(), parts->size(), frames, frame, d_length))
            std::copy_n((next++)->begin(), d_length, start);
    }
}

} // namespace gr::multiuser::bindings
