// SPDX-License-Identifier: GPL-3.0-or-later

#include "own_parts.h"

#include "received_arrays.h"

namespace gr::multiuser::bindings {
namespace {

frame_axes batch_of(size_t count)
{
    return frame_axes({ static_cast<py::ssize_t>(count) });
}

std::vector<received_frame>
call_channel(const link_description& link,
             const py::object& parts,
             size_t receiver,
             const std::vector<std::vector<std::vector<sample>>>& symbols,
             double snr_db,
             const frame_key& first)
{
    const py::gil_scoped_acquire locked;
    dense<sample> sent(std::vector{ link.antennas(), symbols.size(), link.length });
    for (size_t f = 0; f < symbols.size(); f++)
        for (size_t t = 0; t < link.antennas(); t++)
            std::copy_n(symbols[f][t].begin(), link.length, sent.mutable_data(t, f));

    std::vector<received_frame> frames;
    const py::cpp_function take(
        [&](const py::object& samples, const py::object& gains, const py::object& db) {
            const received_arrays received(link, receiver, samples, gains);
            if (received.frames.shape != batch_of(symbols.size()).shape)
                throw input_error(
                    py::str("the samples' shape is {}, but {} frames were sent")
                        .format(received.samples.attr("shape"), symbols.size()));
            for (const double own_db : snrs_db_of(link, db, received.frames))
                frames.push_back(received_frame::copy_of(
                    received.at(frames.size(), own_db), link.length));
        });
    parts.attr("propagate")(as_signal(link, sent),
                            receiver,
                            snr_db,
                            py::make_tuple(first.seed, first.point, first.frame),
                            take);
    return frames;
}

void call_detector(const link_description& link,
                   const py::object& parts,
                   size_t receiver,
                   size_t signal,
                   const std::vector<detection*>& frames)
{
    const py::gil_scoped_acquire locked;
    const received_frame& first = frames.front()->received;
    received_arrays received(link,
                             receiver,
                             batch_of(frames.size()),
                             first.gains.size() / first.samples.size());
    dense<float> noise(std::vector{ frames.size(), size_t{ 1 } });
    for (size_t f = 0; f < frames.size(); f++) {
        received.set(f, frames[f]->received);
        noise.mutable_data()[f] = frames[f]->received.noise_variance;
    }
    const std::vector<size_t> heard = link.heard_by(receiver);
    py::dict priors;
    for (size_t j = 0; j < heard.size(); j++) {
        const message_spec& message = link.messages[heard[j]];
        dense<float> own(
            std::vector{ frames.size(), link.length, message.points().bits() });
        for (size_t f = 0; f < frames.size(); f++)
            std::copy(frames[f]->priors[j].begin(),
                      frames[f]->priors[j].end(),
                      own.mutable_data(f));
        priors[message.name.c_str()] = own;
    }
    const dense<float> llrs = parts.attr("detect")(as_signal(link, received.samples),
                                                   received.gains,
                                                   receiver,
                                                   noise,
                                                   link.messages[heard[signal]].name,
                                                   priors);
    for (size_t f = 0; f < frames.size(); f++)
        frames[f]->extrinsic.assign(llrs.data(f),
                                    llrs.data(f) + llrs.size() / llrs.shape(0));
}

} // namespace

void add_own_parts(const link_description& link,
                   const py::object& parts,
                   simulation_options& options)
{
    if (!parts.attr("channel").is_none())
        options.channel = [&](auto&&... given) {
            return call_channel(link, parts, given...);
        };
    for (size_t r = 0; r < link.receivers.size() && !parts.attr("detector").is_none();
         r++)
        options.detectors.emplace_back(
            [&, r](auto&&... given) { call_detector(link, parts, r, given...); });
}

} // namespace gr::multiuser::bindings
