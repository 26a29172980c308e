// SPDX-License-Identifier: GPL-3.0-or-later

#include "arrays.h"

#include <gnuradio/multiuser/channel_model.h>
#include <gnuradio/multiuser/transmit_chain.h>

namespace gr::multiuser::bindings {
namespace {

using link = link_description;

//! A discrete channel's symbols are bytes.
py::object as_signal(const link& self, const dense<sample>& values)
{
    return self.channel.discrete ? values.attr("real").attr("astype")("uint8")
                                 : py::object(values);
}

py::object transmit(const link& self, const py::dict& payloads)
{
    for (const auto& entry : payloads)
        self.message_index(py::str(entry.first));
    std::vector<dense<uint8_t>> bits;
    std::optional<frame_axes> frames;
    for (const message_spec& message : self.messages) {
        const std::string what = "the bits of " + message.name;
        if (!payloads.contains(message.name))
            throw input_error(what + " are missing");
        const frame_axes own(
            bits.emplace_back(as_bits(payloads[message.name.c_str()], what)),
            code_of(message)->k(),
            what);
        if (frames && own.shape != frames->shape)
            throw input_error(what +
                              " are for another number of frames than those before");
        frames = own;
    }

    const size_t count = frames->count();
    frames->shape.insert(frames->shape.begin(),
                         static_cast<py::ssize_t>(self.antennas()));
    auto symbols = frames->allocate<sample>(self.length);
    for_each_frame(count, [&, out = symbols.mutable_data()](size_t f) {
        const auto frame_of = [&](size_t transmitter, size_t antenna) {
            return out +
                   ((self.channel.first_antenna(transmitter) + antenna) * count + f) *
                       self.length;
        };
        std::vector<const uint8_t*> information(bits.size());
        for (size_t m = 0; m < bits.size(); m++)
            information[m] = bits[m].data() + f * self.messages[m].code.get()->k();
        for (size_t t = 0; t < self.transmitters.size(); t++)
            send_frame(self,
                       t,
                       information,
                       { frame_of(t, 0), frame_of(t, self.channel.antennas_of(t) - 1) });
    });
    return as_signal(self, symbols);
}

//! Checks that an array's first axis has `count` entries, and leaves that axis out.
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

frame_axes with_first_axis(frame_axes frames, size_t count)
{
    frames.shape.insert(frames.shape.begin(), static_cast<py::ssize_t>(count));
    return frames;
}

//! Only several receive antennas have an axis.
frame_axes by_receive_antenna(const frame_axes& frames, size_t antennas)
{
    return antennas > 1 ? with_first_axis(frames, antennas) : frames;
}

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

py::tuple propagate(const link& self,
                    const dense<sample>& symbols,
                    const std::string& receiver,
                    std::optional<double> snr_db,
                    uint64_t seed)
{
    const size_t index = self.receiver_index(receiver);
    const size_t antennas = self.channel.antennas_at(index);
    const frame_axes frames = without_first_axis({ symbols, self.length, "the symbols" },
                                                 self.antennas(),
                                                 "the symbols",
                                                 "transmitters or antennas");
    if (self.channel.discrete)
        as_bits(symbols.attr("real"), "a discrete channel's inputs");
    auto samples = by_receive_antenna(frames, antennas).allocate<sample>(self.length);
    auto gains = by_receive_antenna(
                     with_first_axis(frames, self.channel.discrete ? 0 : self.antennas()),
                     antennas)
                     .allocate<sample>(self.length);

    const channel_model channel(self.channel);
    received_frame received;
    for_each_frame(
        frames.count(),
        [&, y = samples.mutable_data(), h = gains.mutable_data()](size_t f) {
            channel.propagate(
                frame_in_each(symbols.data(), self.antennas(), frames, f, self.length),
                self.length,
                index,
                snr_db.value_or(self.channel.snr_db),
                { seed, 0, f },
                received);
            size_t part = 0;
            for (sample* start : frame_in_each(y, antennas, frames, f, self.length))
                std::copy_n(received.samples[part++].begin(), self.length, start);
            part = 0;
            for (sample* start :
                 frame_in_each(h, received.gains.size(), frames, f, self.length))
                std::copy_n(received.gains[part++].begin(), self.length, start);
        });
    return py::make_tuple(as_signal(self, samples), gains);
}

//! The frames of a receiver's samples, once their shape and that of the gains are
//! checked.
frame_axes received_frames(const link& self,
                           size_t antennas,
                           const dense<sample>& samples,
                           const dense<sample>& gains)
{
    frame_axes frames(samples, self.length, "the samples");
    if (self.channel.discrete) {
        if (std::any_of(samples.data(), samples.data() + samples.size(), [](sample y) {
                return y.real() > std::floor(y.real());
            }))
            throw input_error("a discrete channel's samples are whole numbers");
        return frames;
    }
    frame_axes paths(gains, self.length, "the gains");
    if (antennas > 1) {
        frames = without_first_axis(frames, antennas, "the samples", "receive antennas");
        paths = without_first_axis(paths, antennas, "the gains", "receive antennas");
        if (paths.shape != with_first_axis(frames, self.antennas()).shape)
            throw input_error(
                py::str("the gains' shape is {}, which is not the samples' {} with a "
                        "second axis for the {} transmit antennas")
                    .format(gains.attr("shape"), samples.attr("shape"), self.antennas()));
    }
    if (without_first_axis(
            paths, self.antennas(), "the gains", "transmitters or antennas")
            .shape != frames.shape)
        throw input_error(py::str("the gains' shape is {}, which is not the transmitters "
                                  "and then the samples' {}")
                              .format(gains.attr("shape"), samples.attr("shape")));
    return frames;
}

decoded_arrays decode_at_receiver(const link& self,
                                  const dense<sample>& samples,
                                  const dense<sample>& gains,
                                  const std::string& receiver,
                                  std::optional<double> snr_db,
                                  bool is_soft)
{
    const size_t index = self.receiver_index(receiver);
    multiuser_decoder decoder = [&] {
        const py::gil_scoped_release unlocked;
        receiver_model model = self.model_of(index);
        model.has_soft_outputs = is_soft;
        return is_soft ? multiuser_decoder(model) : multiuser_decoder(self, index);
    }();
    const size_t antennas = self.channel.antennas_at(index);
    const size_t paths = self.model_without_codes(index).gains();
    const frame_axes frames = received_frames(self, antennas, samples, gains);

    const auto& wants = self.receivers[index].wants;
    std::vector<ldpc_code::sptr> codes(wants.size());
    for (size_t w = 0; w < wants.size(); w++)
        codes[w] = self.messages[wants[w]].code.get();
    const float noise_variance = noise_variance_at(snr_db.value_or(self.channel.snr_db));
    decoded_arrays result =
        frame_collector(codes, frames, is_soft).run(decoder, [&](size_t f) {
            decoder.push(
                { frame_in_each(samples.data(), antennas, frames, f, self.length),
                  frame_in_each(gains.data(), paths, frames, f, self.length),
                  noise_variance });
        });

    for (py::object* each : { &result.bits, &result.llrs, &result.unsatisfied }) {
        py::dict by_name;
        for (size_t w = 0; w < wants.size(); w++)
            by_name[self.messages[wants[w]].name.c_str()] = py::list(*each)[w];
        *each = by_name;
    }
    if (!is_soft)
        result.llrs = py::none();
    py::dict choices;
    const std::vector<size_t> heard = self.heard_by(index);
    for (const auto& [signal, chosen] : py::dict(result.decodes))
        choices[self.messages[heard[signal.cast<size_t>()]].name.c_str()] = chosen;
    result.decodes = choices;
    return result;
}

} // namespace

std::shared_ptr<ldpc_code> code_of(const message_spec& message)
{
    const py::gil_scoped_release unlocked;
    return std::const_pointer_cast<ldpc_code>(message.code.get());
}

void bind_frames(py::class_<link>& links)
{
    links
        .def("transmit",
             &transmit,
             "bits"_a,
             "From a dict of each message's bits [..., k] to symbols [antenna, ..., "
             "length].")
        .def("propagate",
             &propagate,
             "symbols"_a,
             "receiver"_a,
             "snr_db"_a = py::none(),
             "seed"_a = 1,
             "Returns a receiver's samples [..., length] and gains [antenna, ..., "
             "length]. With several receive antennas, both get a first axis for those.")
        .def("decode",
             &decode_at_receiver,
             "samples"_a,
             "gains"_a,
             "receiver"_a,
             "snr_db"_a = py::none(),
             "soft"_a = false,
             "Decodes what a receiver wants. On a discrete channel the gains may be "
             "None.");
}

} // namespace gr::multiuser::bindings
