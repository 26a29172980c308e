// SPDX-License-Identifier: GPL-3.0-or-later

// Checks that a receiver model's transmitters, codes and lengths agree, and that a frame
// fits the model.

#include "model/model_checks.h"

#include <gnuradio/multiuser/link_description.h>

#include "base/errors.h"

#include <algorithm>
#include <cmath>

namespace gr::multiuser {
namespace {

void check_discrete(const discrete_model& channel, const receiver_model& model)
{
    transition_table table = channel.table;
    normalise_table(table);
    check_flip(channel.flip, channel.kind);
    if (transmitters_of(table) != model.transmitters ||
        channel.combine.size() != model.transmitters)
        refuse("{} transmitters each need a rule to combine by, and a table of 2^{} "
               "rows, not {}",
               model.transmitters,
               model.transmitters,
               table.size());
    if (time_slots_of(model.signals) != 1 || model.antennas != 1)
        refuse("a discrete channel has no antennas");
    if (!are_all_bpsk(model.signals))
        refuse("a discrete channel takes bits, and so no modulation");
    if (cancels_softly(model.detector))
        refuse("the {} detector is not for a discrete channel",
               detector_names()[static_cast<size_t>(model.detector)]);
}

void check_paths(const signal_model& signal, size_t index, size_t transmitters)
{
    if (signal.antennas < 1 || signal.antennas > (signal.weights.empty() ? 2 : 1))
        refuse("without a precoder, a transmitter has 1 or 2 antennas, not {}",
               signal.antennas);
    if (signal.transmitter >= transmitters ||
        signal.transmitter + signal.paths() > transmitters)
        refuse("message {} comes from transmitter {}, but there are only {}, counted "
               "from 0",
               index,
               signal.transmitter,
               transmitters);
}

void check_shaping(const signal_model& signal, size_t index)
{
    if (!(signal.ones >= 0 && signal.ones <= 1))
        refuse("a density of ones lies from 0 to 1, not {}", signal.ones);
    if (signal.spreading && signal.inner)
        refuse("message {} has a trellis or a spreader, not both", index);
    if (!signal.code)
        return;
    size_t bits = signal.code->length();
    for (const stage::sptr& next : signal.chain()) {
        if (next->input_length() != bits)
            refuse("the code of message {} sends {} bits, but its {} takes {}",
                   index,
                   bits,
                   next->name(),
                   next->input_length());
        bits = next->length();
    }
}

} // namespace

void check_antennas(size_t antennas)
{
    if (antennas < 1 || antennas > max_transmit_antennas)
        refuse("a transmitter has 1 to {} antennas, not {}",
               max_transmit_antennas,
               antennas);
}

void check_receive_antennas(size_t antennas)
{
    if (antennas < 1 || antennas > max_receive_antennas)
        refuse("a receiver has 1 to {} antennas, not {}", max_receive_antennas, antennas);
}

size_t check_model(const receiver_model& model)
{
    check_receive_antennas(model.antennas);
    if (model.is_flexible && model.schedule == schedule_kind::successive)
        refuse("a successive schedule has a fixed order, so it cannot be flexible");
    if (model.iterations < 1 || model.iterations > max_iterations)
        refuse(
            "iterations must be from 1 to {}, not {}", max_iterations, model.iterations);
    if (std::none_of(model.signals.begin(),
                     model.signals.end(),
                     [](const signal_model& signal) { return signal.wanted; }))
        refuse("the receiver wants no message");

    if (model.transmitters > max_link_members)
        refuse("there are {} transmitters at most, not {}",
               max_link_members,
               model.transmitters);

    size_t length = 0;
    for (size_t i = 0; i < model.signals.size(); i++) {
        const signal_model& signal = model.signals[i];
        check_paths(signal, i, model.transmitters);
        if (signal.wanted && !signal.code)
            refuse("message {} is wanted, so it needs a code", i);
        check_shaping(signal, i);
        if (signal.code && length != 0 && signal.length() != length)
            refuse("message {} sends {} {} a frame, but an earlier one {}",
                   i,
                   signal.length(),
                   signal.modulation ? "symbols" : "bits",
                   length);
        if (signal.code)
            length = signal.length();
    }
    if (model.discrete)
        check_discrete(*model.discrete, model);
    return length;
}

void check_observation(const receiver_model& model, const observation& frame)
{
    if (frame.samples.size() != model.antennas)
        refuse("expected the samples of {} receive antennas, but got {}",
               model.antennas,
               frame.samples.size());
    if (frame.gains.size() != model.gains())
        refuse("expected the gains of {} {}, but got {}",
               model.gains(),
               model.antennas == 1 ? "transmitters" : "paths",
               frame.gains.size());
    if (!std::isnormal(frame.noise_variance) || frame.noise_variance < 0)
        refuse("the noise variance must be positive, not {}", frame.noise_variance);
    check_flip(frame.flip.value_or(0),
               model.discrete ? model.discrete->kind : flip_kind::change);
}

} // namespace gr::multiuser
