// SPDX-License-Identifier: GPL-3.0-or-later

#include "bindings.h"

namespace gr::multiuser::bindings {
namespace {

using shared_code = std::shared_ptr<ldpc_code>;
using shared_inner = std::shared_ptr<inner_code>;

receiver_model make_model(const std::vector<shared_code>& codes,
                          const std::vector<size_t>& transmitters,
                          const std::vector<double>& powers,
                          const std::vector<double>& phases_deg,
                          const std::optional<std::vector<size_t>>& wants,
                          int iterations,
                          const std::string& rule,
                          const std::vector<size_t>& antennas,
                          const std::string& detector,
                          bool flexible)
{
    const std::vector<sample> amplitudes = bpsk_amplitudes(powers, phases_deg);
    if (transmitters.size() != codes.size() || powers.size() != codes.size())
        throw input_error(
            "codes, transmitters and powers each need an entry for every message");
    const size_t senders =
        1 + *std::max_element(transmitters.begin(), transmitters.end());
    if (senders < 1 || senders > max_link_members ||
        (!antennas.empty() && antennas.size() != senders))
        throw input_error("transmitters count from 0 to 1023 at most, and `antennas` "
                          "needs an entry for each");
    channel_spec paths;
    paths.antennas = antennas;
    receiver_model model{ paths.first_antenna(senders),
                          {},
                          iterations,
                          rule_named(rule),
                          named<detector_kind>("detector", detector_names(), detector),
                          flexible };
    for (size_t m = 0; m < codes.size(); m++)
        model.signals.push_back({ paths.first_antenna(transmitters[m]),
                                  amplitudes[m],
                                  codes[m],
                                  !wants && codes[m],
                                  paths.antennas_of(transmitters[m]) });
    if (wants &&
        std::adjacent_find(wants->begin(), wants->end(), std::greater_equal<>()) !=
            wants->end())
        throw input_error("wants must be in rising order, which is that of the outputs");
    for (const size_t m : wants.value_or(std::vector<size_t>())) {
        if (m >= codes.size())
            throw input_error("there is no message " + std::to_string(m) +
                              " to want; they count from 0");
        model.signals[m].wanted = true;
    }
    return model;
}

receiver_model with_inner_codes(receiver_model model,
                                const std::vector<shared_inner>& inner)
{
    if (!inner.empty() && inner.size() != model.signals.size())
        throw input_error("there must be an inner code, or None, for every message");
    for (size_t m = 0; m < inner.size(); m++) {
        model.signals[m].inner = inner[m];
        model.signals[m].ones = inner[m] ? inner[m]->trellis().density() : 0.5;
    }
    return model;
}

receiver_model with_spreaders(receiver_model model,
                              const std::vector<std::shared_ptr<spreader>>& spreaders,
                              const std::vector<std::optional<uint64_t>>& scrambling)
{
    if (spreaders.size() != model.signals.size() ||
        (!scrambling.empty() && scrambling.size() != spreaders.size()))
        throw input_error(
            "there must be a spreader and a seed, or None, for every message");
    for (size_t m = 0; m < spreaders.size(); m++) {
        model.signals[m].spreading = spreaders[m];
        model.signals[m].scrambling = scrambling.empty() ? std::nullopt : scrambling[m];
    }
    return model;
}

receiver_model with_modulations(receiver_model model,
                                const std::vector<py::object>& modulations)
{
    if (!modulations.empty() && modulations.size() != model.signals.size())
        throw input_error("there must be a modulation for every message");
    for (size_t m = 0; m < modulations.size(); m++) {
        signal_model& signal = model.signals[m];
        const constellation points = as_constellation(modulations[m]);
        signal.modulation = nullptr;
        const size_t bits = signal.code ? signal.length() : 0;
        if (bits % points.bits() != 0)
            throw input_error(py::str("message {} sends {} bits a frame, which is no "
                                      "whole number of symbols of {} bits")
                                  .format(m, bits, points.bits()));
        signal.modulation = make_mapper(points, bits / points.bits());
    }
    return model;
}

receiver_model with_receive_antennas(receiver_model model, size_t antennas)
{
    model.antennas = antennas;
    return model;
}

receiver_model with_succession(receiver_model model, const std::vector<size_t>& order)
{
    std::vector<size_t> decoded;
    for (size_t m = 0; m < model.signals.size(); m++) {
        model.signals[m].turn = std::find(order.begin(), order.end(), m) - order.begin();
        if (model.signals[m].code)
            decoded.push_back(m);
    }
    if (!order.empty() &&
        !std::is_permutation(order.begin(), order.end(), decoded.begin(), decoded.end()))
        throw input_error(
            py::str("a succession is an order of the decoded messages {}, not {}")
                .format(decoded, order));
    model.schedule = order.empty() ? schedule_kind::joint : schedule_kind::successive;
    return model;
}

receiver_model
with_window(receiver_model model, std::optional<size_t> window, const std::string& shift)
{
    model.window = window;
    model.shift = named<shift_rule>("shift", shift_rule_names(), shift);
    return model;
}

receiver_model on_discrete_channel(receiver_model model,
                                   transition_table table,
                                   double flip,
                                   const std::string& combine)
{
    normalise_table(table);
    model.transmitters = std::max(model.transmitters, transmitters_of(table));
    const auto rule = named<combining>("combine", combining_names(), combine);
    model.discrete = { table, flip, std::vector(model.transmitters, rule) };
    return model;
}

} // namespace

void bind_receiver_model(py::module& module)
{
    py::class_<receiver_model>(
        module, "ReceiverModel", "What the joint_decoder block knows beforehand.")
        .def(py::init(&make_model),
             "codes"_a,
             "transmitters"_a,
             "powers"_a,
             "phases_deg"_a = std::vector<double>(),
             "wants"_a = py::none(),
             "iterations"_a = default_iterations,
             "rule"_a = "sum-product",
             "antennas"_a = std::vector<size_t>(),
             "detector"_a = "exact",
             "flexible"_a = false,
             "The first four have an entry for each message. A code of None is not "
             "decoded. "
             "Transmitters and wanted messages count from 0; by default all decoded ones "
             "are wanted. `antennas` has 1 or 2 for each transmitter.")
        .def("with_inner_codes",
             &with_inner_codes,
             "inner"_a,
             "A copy in which each message has this InnerCode, or None.")
        .def("with_spreaders",
             &with_spreaders,
             "spreaders"_a,
             "scrambling"_a = std::vector<std::optional<uint64_t>>(),
             "A copy in which each message has this Spreader, and this seed of its "
             "transmitter's phases; or None.")
        .def("with_modulations",
             &with_modulations,
             "modulations"_a,
             "A copy in which each message has this constellation. Give inner codes and "
             "spreaders first.")
        .def("with_receive_antennas",
             &with_receive_antennas,
             "antennas"_a,
             "A copy for 1 to 8 receive antennas.")
        .def("with_succession",
             &with_succession,
             "order"_a,
             "A copy that decodes the messages one by one in this order (SIC), or "
             "jointly if it is empty.")
        .def(
            "with_soft_outputs",
            [](receiver_model copy, bool is_soft) {
                copy.has_soft_outputs = is_soft;
                return copy;
            },
            "soft"_a = true,
            "A copy whose decoder also puts out posterior LLRs.")
        .def("with_window",
             &with_window,
             "window"_a,
             "shift"_a = "reliable",
             "A copy with a window of so many positions of its coupled codes.")
        .def("on_discrete_channel",
             &on_discrete_channel,
             "table"_a,
             "flip"_a = 0.0,
             "combine"_a = "or",
             "A copy for a channel with this transition table. Powers and phases no "
             "longer count.");
}

} // namespace gr::multiuser::bindings
