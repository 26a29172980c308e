// SPDX-License-Identifier: GPL-3.0-or-later

#pragma once

#include <gnuradio/block.h>
#include <gnuradio/multiuser/input_error.h>
#include <gnuradio/multiuser/link_description.h>
#include <gnuradio/multiuser/matrix_file.h>

#include <pybind11/complex.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>
#include <pybind11/stl/filesystem.h>

#include <algorithm>

namespace py = pybind11;

namespace gr::multiuser::bindings {

using namespace py::literals;
using without_gil = py::call_guard<py::gil_scoped_release>;

void bind_matrix(py::module& module);
void bind_codes(py::module& module);
void bind_inner_codes(py::module& module);
void bind_constellations(py::module& module);
void bind_idma(py::module& module);
void bind_air(py::module& module);
void bind_net(py::module& module);
void bind_fec(py::module& module);
void bind_receiver_model(py::module& module);
void bind_frames(py::class_<link_description>& links);
void bind_links(py::module& module);
void bind_simulation(py::module& module);
void bind_analysis(py::module& module);
void bind_blocks(py::module& module);

bool is_gr_digital_constellation(const py::handle& value);
//! Takes a Constellation, a name, complex points, or a gr-digital constellation.
constellation as_constellation(const py::handle& value);
std::vector<constellation> as_constellations(const std::vector<py::object>& values);

//! Text is YAML already. Other values become JSON, which is YAML too.
link_overrides overrides_of(const py::dict& settings);

//! Builds it without the GIL, if need be.
std::shared_ptr<ldpc_code> code_of(const message_spec& message);

//! Calls Python from a long run that has released the GIL. False means Ctrl-C.
template <typename... Args>
bool report_progress(const py::function& progress, Args... args)
{
    const py::gil_scoped_acquire locked;
    try {
        if (PyErr_CheckSignals() != 0)
            throw py::error_already_set();
        progress(std::move(args)...);
        return true;
    } catch (const py::error_already_set& error) {
        if (!error.matches(PyExc_KeyboardInterrupt))
            throw;
        return false;
    }
}

template <typename Block, typename... Bases>
using block_class =
    py::class_<Block, Bases..., gr::block, gr::basic_block, std::shared_ptr<Block>>;

//! Wherever a block takes a link, a file's or a preset's name will do.
using link_choice = std::variant<link_description, std::filesystem::path>;

template <typename Block, typename... Args>
typename Block::sptr make_from_link(const link_choice& choice, Args... args)
{
    const py::gil_scoped_release unlocked;
    const auto* path = std::get_if<std::filesystem::path>(&choice);
    return Block::make(path ? link_description::load(*path)
                            : std::get<link_description>(choice),
                       args...);
}

//! Python gives a group as (p, q, s).
using group_numbers = std::optional<std::array<uint32_t, 3>>;

inline std::optional<lifting_group> group_of(const group_numbers& numbers)
{
    if (!numbers)
        return std::nullopt;
    return lifting_group{ (*numbers)[0], (*numbers)[1], (*numbers)[2] };
}

//! Python spells enumerations as link files do.
template <typename Enum>
Enum named(const std::string& what,
           const std::vector<std::string>& names,
           const std::string& name)
{
    const auto found = std::find(names.begin(), names.end(), name);
    if (found != names.end())
        return static_cast<Enum>(found - names.begin());
    std::string choices;
    for (const auto& choice : names)
        choices += (choices.empty() ? "" : " or ") + choice;
    throw input_error(what + " must be " + choices + ", but is \"" + name + '"');
}

inline update_rule rule_named(const std::string& name)
{
    return named<update_rule>("rule", update_rule_names(), name);
}

inline std::optional<table_layout> layout_named(const std::optional<std::string>& name)
{
    if (!name)
        return std::nullopt;
    return named<table_layout>("the layout", table_layout_names(), *name);
}

//! Gives a class the static method `load`, from read_matrix() or read_code().
template <typename Class, typename Reader>
void bind_load(Class& type, Reader read)
{
    type.def_static(
        "load",
        [read](const std::filesystem::path& path,
               std::optional<bool> transposed,
               const std::string& variable,
               std::optional<size_t> lifting,
               std::optional<size_t> set,
               std::optional<bool> is_generator,
               const std::optional<std::string>& layout) {
            return read(path,
                        transposed,
                        variable,
                        { lifting, set, is_generator, layout_named(layout) });
        },
        "path"_a,
        "transposed"_a = py::none(),
        "variable"_a = "",
        py::kw_only(),
        "lifting"_a = py::none(),
        "shift_set"_a = py::none(),
        "generator"_a = py::none(),
        "layout"_a = py::none(),
        without_gil(),
        "Reads a matrix file. A table of shifts needs its `lifting`.");
}

} // namespace gr::multiuser::bindings
