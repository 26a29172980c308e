// SPDX-License-Identifier: GPL-3.0-or-later

#include "bindings.h"

#include <gnuradio/multiuser/files.h>
#include <gnuradio/multiuser/instruction_set.h>
#include <gnuradio/multiuser/matrix_file.h>

#include <cstring>

namespace {

py::str show_fields(const py::object& record)
{
    const py::type type = py::type::of(record);
    py::list fields;
    for (const auto& [name, member] : py::dict(type.attr("__dict__")))
        if (PyObject_TypeCheck(member.ptr(), &PyProperty_Type) &&
            !name.equal(py::str("code"))) // slow to build
            fields.append(py::str("{}={!r}").format(name, record.attr(name)));
    return py::str("{}({})").format(type.attr("__name__"),
                                    py::str(", ").attr("join")(fields));
}

} // namespace

PYBIND11_MODULE(multiuser_python, module)
{
    using namespace gr::multiuser;
    using namespace gr::multiuser::bindings;

    py::module::import("gnuradio.gr"); // the blocks' base classes
    module.attr("__version__") = MULTIUSER_VERSION;

    static const py::handle error_type =
        py::exception<input_error>(module, "InputError", PyExc_ValueError).release();
    py::register_exception_translator(
        [](std::exception_ptr thrown) { // NOLINT(performance-*)
            try {
                std::rethrow_exception(std::move(thrown));
            } catch (const input_error& error) {
                // A file's name in the message need not be UTF-8.
                const auto text = py::reinterpret_steal<py::object>(PyUnicode_DecodeUTF8(
                    error.what(),
                    static_cast<Py_ssize_t>(std::strlen(error.what())),
                    "replace"));
                PyErr_SetObject(error_type.ptr(), text.ptr());
            }
        });

    module.def("instruction_sets",
               &instruction_sets,
               "The instruction sets that this processor can decode with, best first.");
    module.def("instruction_set", &instruction_set, "The one that new decoders use.");
    module.def("use_instruction_set",
               &use_instruction_set,
               "name"_a,
               "Chooses the instruction set for decoders and channels made from now on.");
    module.def("data_directory", &data_directory, "The folder that holds examples/.");
    module.def("read_text_file",
               &read_text_file,
               "path"_a,
               "max_bytes"_a = size_t{ 256 } << 20,
               "Reads a text file in any of the encodings that link files may have.");
    module.def("names_a_matrix",
               &names_a_matrix,
               "path"_a,
               "Whether a file holds a matrix rather than a link.");
    module.def(
        "open_draft",
        [](const std::filesystem::path& target) {
            try {
                const auto [descriptor, path] = open_draft(target);
                return std::pair(descriptor, path);
            } catch (const std::system_error& error) {
                errno = error.code().value();
                PyErr_SetFromErrnoWithFilename(PyExc_OSError, target.c_str());
                throw py::error_already_set();
            }
        },
        "target"_a,
        "The descriptor and the path of a new file with the target's permissions.");
    module.def("write_whole_file",
               &write_whole_file,
               "path"_a,
               "content"_a,
               "Writes a file whole or not at all.");

    bind_codes(module);
    bind_inner_codes(module);
    bind_constellations(module);
    bind_idma(module);
    bind_receiver_model(module);
    bind_links(module);
    bind_simulation(module);
    bind_analysis(module);
    bind_blocks(module);
    bind_air(module);
    bind_net(module);
    bind_fec(module);

    for (const char* record : { "AirStatistics",
                                "Arrival",
                                "TransmitterStatistics",
                                "Decoded",
                                "DirectionalDistance",
                                "Diversity",
                                "ErrorCounts",
                                "Message",
                                "MessageErrors",
                                "ReceiverSpec",
                                "Stream",
                                "StreamStatistics",
                                "TransmitterSpec",
                                "TrellisDistances" }) {
        const py::object type = module.attr(record);
        type.attr("__repr__") = py::cpp_function(&show_fields, py::is_method(type));
    }
}
