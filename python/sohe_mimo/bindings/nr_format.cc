// SPDX-License-Identifier: GPL-3.0-or-later

#include "bindings.h"
#include "dsp/grid/frame_layout.h"

#include <gnuradio/sohe_mimo/nr_format.h>
#include <pybind11/numpy.h>

using namespace gr::sohe_mimo;

void bind_nr_format(py::module_& module)
{
    py::class_<nr_format, frame_format> format(
        module,
        "nr_format",
        R"(A slot of the 5G NR uplink shared channel. The blocks take it in place of a frame_format.

A frame is a slot, and `users` counts the layers of all users. docs/nr.md lists the keys. Keyword
arguments replace those of the carrier.

settings: a dictionary of the carrier and its users, or the path of a JSON file that holds one.)");

    py::class_<nr_format::user>(format, "user", "What follows from one user's settings.")
        .def_readonly("first_layer", &nr_format::user::first_layer)
        .def_readonly("layers", &nr_format::user::layers)
        .def_readonly("bits_per_symbol", &nr_format::user::bits_per_symbol)
        .def_readonly("code_rate", &nr_format::user::code_rate)
        .def_readonly("block_bytes", &nr_format::user::block_bytes, "Of a transport block.")
        .def_readonly("base_graph", &nr_format::user::base_graph)
        .def_readonly("code_blocks", &nr_format::user::code_blocks)
        .def_readonly("lifting_size", &nr_format::user::lifting_size);

    const auto settings_of = [](const nr_format& self) {
        return py::module_::import("json").attr("loads")(self.settings());
    };
    format
        .def(py::init([](const py::object& settings, const py::kwargs& carrier) {
                 return nr_format(py::module_::import("gnuradio.sohe_mimo._nr_settings")
                                      .attr("as_json")(settings, carrier)
                                      .cast<std::string>());
             }),
             "settings"_a = py::none())
        .def_property_readonly("settings", settings_of, "With every key filled in.")
        .def_property_readonly("allocations", &nr_format::allocations, "One for each user.")
        .def_property_readonly("fft_size", &nr_format::fft_size)
        .def_property_readonly("symbols",
                               [](const nr_format& self) { return self.layout().ofdm->symbols(); })
        .def_property_readonly(
            "cyclic_prefix",
            [](const nr_format& self) { return self.layout().ofdm->longest_delay; },
            "The data symbols' shortest.")
        .def_property_readonly("sample_rate", &nr_format::sample_rate)
        .def_property_readonly(
            "used",
            [](const nr_format& self) { return self.frequencies().size(); },
            "Subcarriers that any user has.")
        .def_property_readonly(
            "frequencies",
            [](const nr_format& self) { return py::array(py::cast(self.frequencies())); },
            "Of those, in bins from DC and from the lowest up: the order of `csi`.")
        .def("__repr__",
             [=](const nr_format& self) {
                 return py::str("nr_format({})").format(settings_of(self));
             })
        .def(py::pickle([](const nr_format& self) { return self.settings(); },
                        [](const std::string& settings) { return nr_format(settings); }));
}
