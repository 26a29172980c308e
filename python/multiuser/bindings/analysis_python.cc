// SPDX-License-Identifier: GPL-3.0-or-later

#include "bindings.h"

#include <gnuradio/multiuser/densities.h>
#include <gnuradio/multiuser/design.h>
#include <gnuradio/multiuser/outage.h>
#include <gnuradio/multiuser/planning.h>
#include <gnuradio/multiuser/precoding_limits.h>

namespace gr::multiuser::bindings {
namespace {

scheme scheme_named(const std::string& name)
{
    return named<scheme>("scheme", scheme_names(), name);
}

threshold_method method_named(const std::string& name)
{
    return named<threshold_method>("method", threshold_method_names(), name);
}

std::function<void()> with_gil(const py::function& function)
{
    return [&function] {
        const py::gil_scoped_acquire locked;
        function();
    };
}

void bind_limits(py::module& module)
{
    py::class_<rate_constraint>(
        module, "RateConstraint", "weights . message rates <= bits")
        .def_readonly("receiver", &rate_constraint::receiver)
        .def_readonly("weights", &rate_constraint::weights)
        .def_readonly("bits", &rate_constraint::bits);

    py::class_<rate_region>(
        module, "RateRegion", "The message rates that a scheme allows at one SNR.")
        .def(py::init(
                 [](const link_description& link, double snr_db, const std::string& use) {
                     const py::gil_scoped_release unlocked;
                     return rate_region(link, snr_db, scheme_named(use));
                 }),
             "link"_a,
             "snr_db"_a,
             "scheme"_a = "link")
        .def_property_readonly("constraints", &rate_region::constraints)
        .def("headroom",
             &rate_region::headroom,
             "rates"_a,
             "The factor by which all message rates could grow.")
        .def("best_rates",
             &rate_region::best_rates,
             "stream_weights"_a,
             "The message rates with the largest weighted sum of stream rates.")
        .def("best_rates_along",
             &rate_region::best_rates_along,
             "stream_rates"_a,
             "The largest message rates whose streams are in these proportions.");

    module.attr("SCHEMES") = py::tuple(py::cast(scheme_names()));
    module.def(
        "limit_snr_db",
        [](const link_description& link, const std::string& use) {
            return limit_snr_db(link, scheme_named(use));
        },
        "link"_a,
        "scheme"_a = "link",
        without_gil(),
        "The least SNR at which the link's rates fit, or None.");
    module.def(
        "best_power_split",
        [](const link_description& link,
           double snr_db,
           const std::vector<double>& stream_rates,
           bool turn_phases) {
            const auto [best, regions] =
                best_power_split(link, snr_db, stream_rates, turn_phases);
            return std::tuple(best.powers, best.phases_deg, best.rates, regions);
        },
        without_gil());
}

void bind_densities(py::module& module)
{
    module.def(
        "best_densities",
        [](const link_description& link,
           const std::string& use,
           const std::vector<double>& stream_weights) {
            const auto [ones, rates] = best_densities(
                link,
                named<density_scheme>("scheme", density_scheme_names(), use),
                stream_weights);
            return std::pair(ones, rates);
        },
        without_gil());
    module.def(
        "density_obstacle", [](const link_description& link, const std::string& use) {
            return density_obstacle(
                link, named<density_scheme>("scheme", density_scheme_names(), use));
        });
}

void bind_thresholds(py::module& module)
{
    module.def(
        "stability_conditions",
        [](const link_description& link, double snr_db) {
            std::vector<std::tuple<size_t, size_t, double, double>> rows;
            for (const auto [receiver, message, bhattacharyya, growth] :
                 stability_conditions(link, snr_db))
                rows.emplace_back(receiver, message, bhattacharyya, growth);
            return rows;
        },
        without_gil());

    module.def("threshold_warnings", &threshold_warnings, "link"_a, without_gil());
    module.def("twin_warning", &twin_warning, "link"_a, "receiver"_a, without_gil());
    module.def(
        "threshold_with_load",
        [](const link_description& link, size_t users, size_t repeat) {
            const auto [sum_rate, threshold, limit] =
                threshold_with_load(link, users, repeat);
            return std::tuple(sum_rate, threshold, limit);
        },
        without_gil());
    module.def(
        "threshold_snr_db",
        [](const link_description& link,
           size_t receiver,
           const std::string& method,
           const py::function& checkpoint) {
            return threshold_snr_db(
                link, receiver, method_named(method), with_gil(checkpoint));
        },
        without_gil());

    py::class_<exit_chart>(module,
                           "ExitChart",
                           "Mutual informations in one message's graph at one receiver.")
        .def_readonly("receiver", &exit_chart::receiver)
        .def_readonly("message", &exit_chart::message)
        .def_readonly("into_variables", &exit_chart::into_variables)
        .def_readonly("from_variables", &exit_chart::from_variables)
        .def_readonly("from_checks", &exit_chart::from_checks)
        .def_readonly("path_from_variables", &exit_chart::path_from_variables)
        .def_readonly("path_from_checks", &exit_chart::path_from_checks);
    module.def("exit_charts",
               &exit_charts,
               "link"_a,
               "snr_db"_a,
               without_gil(),
               "A chart for each message that each receiver decodes.");
}

void bind_outage(py::module& module)
{
    py::class_<outage_curve>(
        module, "OutageCurve", "The chance that a frame fails, at any SNR.")
        .def("probability",
             &outage_curve::probability,
             "snr_db"_a,
             "receiver"_a = py::none())
        .def("least_snr_db",
             &outage_curve::least_snr_db,
             "target"_a,
             "receiver"_a = py::none());

    module.attr("OUTAGE_SCHEMES") = py::tuple(py::cast(outage_scheme_names()));
    py::class_<outage_analysis>(
        module,
        "OutageAnalysis",
        "A scheme's limits under slow fading; for one thread at a time.")
        .def(py::init(
                 [](const link_description& link, const std::string& use, size_t draws) {
                     const py::gil_scoped_release unlocked;
                     return outage_analysis(
                         link,
                         named<outage_scheme>("scheme", outage_scheme_names(), use),
                         draws);
                 }),
             "link"_a,
             "scheme"_a = "link",
             "draws"_a = outage_analysis::default_draws)
        .def("curve", &outage_analysis::curve, "rates"_a, without_gil())
        .def("message_curves", &outage_analysis::message_curves, "rates"_a, without_gil())
        .def("headroom",
             &outage_analysis::headroom,
             "rates"_a,
             "snr_db"_a,
             without_gil(),
             "The factor by which all rates could grow within the target outage.")
        .def("snr_db_with",
             &outage_analysis::snr_db_with,
             "rates"_a,
             "receiver"_a,
             "gains"_a,
             without_gil(),
             "The least SNR with these real gains, by block and path.");

    module.def(
        "word_error_curve",
        [](const link_description& link,
           const std::string& method,
           const py::function& checkpoint) {
            return word_error_curve(link, method_named(method), with_gil(checkpoint));
        },
        without_gil());
}

using shape_numbers = std::tuple<size_t, size_t, int>;

protograph_shape shape_of(const shape_numbers& numbers)
{
    return { std::get<0>(numbers), std::get<1>(numbers), std::get<2>(numbers) };
}

//! Ctrl-C ends the search early, which the second result tells.
template <typename Search>
auto until_interrupted(const py::function& progress, const Search& search)
{
    bool interrupted = false;
    auto found = search([&](double best_snr_db, double sum_rate) {
        interrupted = interrupted || !report_progress(progress, best_snr_db, sum_rate);
        return !interrupted;
    });
    return std::pair(std::move(found), interrupted);
}

void bind_design(py::module& module)
{
    module.attr("DESIGN_METHODS") = py::tuple(py::cast(design_method_names()));
    py::class_<irregular_options>(module, "IrregularOptions")
        .def(py::init([](const std::string& method,
                         std::vector<int> degrees,
                         const std::string& checks,
                         bool single_user,
                         bool root) {
                 return irregular_options{
                     named<design_method>("method", design_method_names(), method),
                     std::move(degrees),
                     named<check_degrees_rule>(
                         "check_degrees", check_degrees_names(), checks),
                     single_user,
                     root
                 };
             }),
             "method"_a = "linear",
             "degrees"_a = std::vector<int>(),
             "check_degrees"_a = "auto",
             "single_user"_a = false,
             "root"_a = false);
    py::class_<multi_edge_options>(module, "MultiEdgeOptions")
        .def(py::init<double, bool>());
    py::class_<automatic_options>(module, "AutomaticOptions")
        .def(py::init<multi_edge_options, std::optional<double>>());
    py::class_<protograph_options>(module, "ProtographOptions")
        .def(py::init([](const shape_numbers& shape, const group_numbers& group) {
            return protograph_options{ shape_of(shape), group_of(group) };
        }));
    py::class_<spreading_options>(module, "SpreadingOptions")
        .def(py::init<bool, std::optional<size_t>, std::vector<int>>());
    py::class_<design_options>(module, "DesignOptions")
        .def(py::init<>())
        .def_readwrite("snr_db", &design_options::snr_db)
        .def_readwrite("iterations", &design_options::iterations)
        .def_readwrite("budget", &design_options::budget)
        .def_readwrite("seed", &design_options::seed)
        .def_readwrite("draws", &design_options::draws)
        .def_readwrite("family", &design_options::family);
    module.def("multi_edge_obstacle", &multi_edge_obstacle, without_gil());
    module.def(
        "run_design",
        [](link_description link,
           size_t length,
           const design_options& options,
           const py::function& progress) {
            link.set_length(length);
            return until_interrupted(progress, [&](const design_progress& report) {
                return design_codes(link, options, report);
            });
        },
        without_gil());
    module.def(
        "run_protograph_search",
        [](const link_description& link,
           const shape_numbers& shape,
           uint64_t seed,
           const py::function& progress) {
            return until_interrupted(progress, [&](const design_progress& report) {
                return search_protograph(link, shape_of(shape), seed, report);
            });
        },
        without_gil());
}

void bind_planning(py::module& module)
{
    module.attr("SHARINGS") = sharing_names();
    module.attr("PRECODING_SCHEMES") = precoding_scheme_names();
    module.def("precoding_obstacle", &precoding_obstacle);
    module.def(
        "precoded_rates",
        [](const link_description& link,
           double snr_db,
           const std::vector<double>& weights,
           bool are_proportions,
           bool uses_constellations,
           size_t draws) {
            return precoded_rates(
                link, snr_db, { weights, are_proportions, uses_constellations }, draws);
        },
        without_gil());
    module.def(
        "run_plan",
        [](link_description link,
           const std::vector<double>& rates,
           std::optional<double> snr_db,
           const std::optional<std::string>& only,
           double margin_db,
           const py::function& progress) {
            plan_options options{ {}, margin_db };
            if (only)
                options.scheme = named<sharing>("the scheme", sharing_names(), *only);
            // If given, the streams' rates replace those of the link.
            const std::vector<stream_spec> streams = link.streams();
            for (size_t s = 0; s < rates.size(); s++)
                for (const size_t m : streams.at(s).messages)
                    link.messages[m].rate =
                        rates[s] / static_cast<double>(streams[s].messages.size());
            const auto name_of = [](sharing use) {
                return sharing_names()[static_cast<size_t>(use)];
            };
            const link_plan plan = plan_link(
                link,
                snr_db,
                [&](sharing use) {
                    const py::gil_scoped_acquire locked;
                    progress(name_of(use));
                },
                options);
            std::vector<std::tuple<std::string, link_description, std::optional<double>>>
                rows;
            for (const planned_link& one : plan.candidates)
                rows.emplace_back(name_of(one.scheme), one.link, one.limit_snr_db);
            return std::tuple(rows, plan.chosen, plan.link);
        },
        without_gil());
    module.def(
        "turn_links",
        &turn_links,
        "link"_a,
        "equal"_a = false,
        without_gil(),
        "For each stream, the link without codes on which it would take its turn.");
}

} // namespace

void bind_analysis(py::module& module)
{
    bind_limits(module);
    bind_densities(module);
    bind_thresholds(module);
    bind_outage(module);
    bind_design(module);
    bind_planning(module);
}

} // namespace gr::multiuser::bindings
