// SPDX-License-Identifier: GPL-3.0-or-later

#include "received_arrays.h"

#include <gnuradio/multiuser/channel_model.h>
#include <gnuradio/multiuser/transmit_chain.h>

namespace gr::multiuser::bindings {
namespace {

using link = link_description;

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
        for (size_t t = 0; t < self.transmitters.size(); t++) {
            std::vector<sample*> antennas;
            while (antennas.size() < self.channel.antennas_of(t))
                antennas.push_back(frame_of(t, antennas.size()));
            send_frame(self, t, information, antennas);
        }
    });
    return as_signal(self, symbols);
}

py::array
draw_gains(const link& self, const std::string& receiver, size_t frames, uint64_t seed)
{
    const size_t index = self.receiver_index(receiver);
    received_arrays drawn(self, index, frame_axes({ static_cast<py::ssize_t>(frames) }));
    const channel_model channel(self.channel);
    for_each_frame(frames, [&](size_t f) {
        drawn.set(f, { {}, channel.gains(self.length, index, { seed, 0, f }) });
    });
    return drawn.gains;
}

py::tuple propagate(const link& self,
                    const dense<sample>& symbols,
                    const std::string& receiver,
                    const py::object& snr_db,
                    uint64_t seed)
{
    const size_t index = self.receiver_index(receiver);
    const frame_axes frames = without_first_axis({ symbols, self.length, "the symbols" },
                                                 self.antennas(),
                                                 "the symbols",
                                                 "transmitters or antennas");
    if (self.channel.discrete)
        as_bits(symbols.attr("real"), "a discrete channel's inputs");
    const std::vector<double> snrs_db = snrs_db_of(self, snr_db, frames);
    received_arrays arrays(self, index, frames);

    const channel_model channel(self.channel);
    received_frame received;
    for_each_frame(frames.count(), [&](size_t f) {
        channel.propagate(
            frame_in_each(symbols.data(), self.antennas(), frames, f, self.length),
            self.length,
            index,
            snrs_db[f],
            { seed, 0, f },
            received);
        arrays.set(f, received);
    });
    return py::make_tuple(as_signal(self, arrays.samples), arrays.gains);
}

decoded_arrays decode_at_receiver(const link& self,
                                  const py::object& samples,
                                  const py::object& gains,
                                  const std::string& receiver,
                                  const py::object& snr_db,
                                  bool is_soft)
{
    const size_t index = self.receiver_index(receiver);
    multiuser_decoder decoder = [&] {
        const py::gil_scoped_release unlocked;
        receiver_model model = self.model_of(index);
        model.has_soft_outputs = is_soft;
        return is_soft ? multiuser_decoder(model) : multiuser_decoder(self, index);
    }();
    const received_arrays received(self, index, samples, gains);
    const std::vector<double> snrs_db = snrs_db_of(self, snr_db, received.frames);

    const auto& wants = self.receivers[index].wants;
    std::vector<ldpc_code::sptr> codes(wants.size());
    for (size_t w = 0; w < wants.size(); w++)
        codes[w] = self.messages[wants[w]].code.get();
    decoded_arrays result =
        frame_collector(codes, received.frames, is_soft).run(decoder, [&](size_t f) {
            decoder.push(received.at(f, snrs_db[f]));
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
        .def("draw_gains",
             &draw_gains,
             "receiver"_a,
             "frames"_a = 1,
             "seed"_a = 1,
             "The true gains [antenna, frame, length] that propagate() gives so many "
             "frames "
             "with this seed.")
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
             "Decodes what a receiver wants. Constant gains need no last axes, and on a "
             "discrete channel they may be None. The SNR may be one for each frame.");
}

} // namespace gr::multiuser::bindings
