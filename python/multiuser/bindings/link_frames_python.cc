// SPDX-License-Identifier: GPL-3.0-or-later

#include "arrays.h"

#include <gnuradio/multiuser/channel_model.h>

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

//! The frames of an array whose first axis is the transmitter.
frame_axes
frames_by_transmitter(const link& self, const py::array& array, const std::string& what)
{
    frame_axes frames(array, self.length, what);
    if (frames.shape.empty() ||
        static_cast<size_t>(frames.shape.front()) != self.antennas())
        throw input_error(what + " need a first axis for the " +
                          std::to_string(self.antennas()) + " transmitters or antennas");
    frames.shape.erase(frames.shape.begin());
    return frames;
}

std::vector<const sample*>
frame_of_each_transmitter(const link& self, const dense<sample>& array, size_t frame)
{
    const size_t stride = array.size() / self.antennas();
    std::vector<const sample*> starts(self.antennas());
    for (size_t t = 0; t < starts.size(); t++)
        starts[t] = array.data() + t * stride + frame * self.length;
    return starts;
}

py::tuple propagate(const link& self,
                    const dense<sample>& symbols,
                    const std::string& receiver,
                    std::optional<double> snr_db,
                    uint64_t seed)
{
    const size_t index = self.receiver_index(receiver);
    const frame_axes frames = frames_by_transmitter(self, symbols, "the symbols");
    if (self.channel.discrete)
        as_bits(symbols.attr("real"), "a discrete channel's inputs");
    auto samples = frames.allocate<sample>(self.length);
    frame_axes paths(symbols, self.length, "the symbols");
    paths.shape.front() = self.channel.discrete ? 0 : paths.shape.front();
    auto gains = paths.allocate<sample>(self.length);

    const channel_model channel(self.channel);
    received_frame received;
    for_each_frame(frames.count(),
                   [&, y = samples.mutable_data(), h = gains.mutable_data()](size_t f) {
                       channel.propagate(frame_of_each_transmitter(self, symbols, f),
                                         self.length,
                                         index,
                                         snr_db.value_or(self.channel.snr_db),
                                         { seed, 0, f },
                                         received);
                       std::copy_n(
                           received.samples.begin(), self.length, y + f * self.length);
                       for (size_t t = 0; t < received.gains.size(); t++)
                           std::copy_n(received.gains[t].begin(),
                                       self.length,
                                       h + (t * frames.count() + f) * self.length);
                   });
    return py::make_tuple(as_signal(self, samples), gains);
}

decoded_arrays decode_at_receiver(const link& self,
                                  const dense<sample>& samples,
                                  const dense<sample>& gains,
                                  const std::string& receiver,
                                  std::optional<double> snr_db)
{
    const size_t index = self.receiver_index(receiver);
    multiuser_decoder decoder = [&] {
        const py::gil_scoped_release unlocked;
        return multiuser_decoder(self, index);
    }();
    const frame_axes frames(samples, self.length, "the samples");
    const bool has_gains = !self.channel.discrete;
    if (!has_gains &&
        std::any_of(samples.data(), samples.data() + samples.size(), [](sample y) {
            return y.real() > std::floor(y.real());
        }))
        throw input_error("a discrete channel's samples are whole numbers");
    if (has_gains &&
        frames_by_transmitter(self, gains, "the gains").shape != frames.shape)
        throw input_error(py::str("the gains' shape is {}, which is not the transmitters "
                                  "and then the samples' {}")
                              .format(gains.attr("shape"), samples.attr("shape")));

    const auto& wants = self.receivers[index].wants;
    std::vector<size_t> information_bits(wants.size());
    for (size_t w = 0; w < wants.size(); w++)
        information_bits[w] = self.messages[wants[w]].code.get()->k();
    const float noise_variance = noise_variance_at(snr_db.value_or(self.channel.snr_db));
    decoded_arrays result =
        decode_frames(decoder, information_bits, frames, [&](size_t f) {
            return observation{ samples.data() + f * self.length,
                                has_gains ? frame_of_each_transmitter(self, gains, f)
                                          : std::vector<const sample*>(),
                                noise_variance };
        });

    py::dict by_name;
    for (size_t w = 0; w < wants.size(); w++)
        by_name[self.messages[wants[w]].name.c_str()] = py::list(result.bits)[w];
    result.bits = by_name;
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
             "length].")
        .def("decode",
             &decode_at_receiver,
             "samples"_a,
             "gains"_a,
             "receiver"_a,
             "snr_db"_a = py::none(),
             "Decodes what a receiver wants. On a discrete channel the gains may be "
             "None.");
}

} // namespace gr::multiuser::bindings
