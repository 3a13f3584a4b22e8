// SPDX-License-Identifier: GPL-3.0-or-later

#include "bindings.h"

#include "dsp/grid/grid_size.h"

#include <gnuradio/sohe_mimo/ofdm_format.h>
#include <pybind11/numpy.h>

using namespace gr::sohe_mimo;

namespace {

//! An array whose elements are of one of NumPy's `kinds`.
py::array
array_of(const char* name, const py::object& value, const std::string& kinds, const char* what)
{
    const auto array = py::array::ensure(value);
    if (!array || kinds.find(array.dtype().kind()) == std::string::npos)
        dsp::refuse(name, " must be an array of ", what);
    return array;
}

template <class Value>
std::vector<Value> values_of(const py::array& array)
{
    const py::array_t<Value, py::array::c_style | py::array::forcecast> typed(array);
    return { typed.data(), typed.data() + typed.size() };
}

std::string shape_of(const py::array& array) { return py::str(array.attr("shape")); }

ofdm_format from_grid(const py::object& pilot_values,
                      const py::object& mask_values,
                      const py::object& prefix_values,
                      const std::string& modulation)
{
    const auto pilots = array_of("pilots", pilot_values, "cfiu", "complex numbers");
    if (pilots.ndim() != 3)
        dsp::refuse("pilots must have the shape [symbols, fft_size, users], not ",
                    shape_of(pilots));
    dsp::ofdm::check_grid_size(pilots.shape(0), pilots.shape(1), pilots.shape(2), "pilots: ");
    ofdm_grid grid{ int(pilots.shape(0)), int(pilots.shape(1)), int(pilots.shape(2)), {}, {}, {} };
    grid.pilots = values_of<std::complex<float>>(pilots);

    const auto mask = array_of("data_mask", mask_values, "bfiu", "booleans");
    if (mask.ndim() != 2 || mask.shape(0) != grid.symbols || mask.shape(1) != grid.fft_size)
        dsp::refuse("data_mask must have the symbols and fft_size of pilots, (",
                    grid.symbols,
                    ", ",
                    grid.fft_size,
                    "), not ",
                    shape_of(mask));
    for (const double value : values_of<double>(mask)) {
        if (value != 0 && value != 1)
            dsp::refuse("data_mask must hold only true and false, or 1 and 0, not ", value);
        grid.data_mask.push_back(value);
    }

    const auto prefixes = array_of("cyclic_prefix", prefix_values, "fiu", "whole numbers");
    if (prefixes.size() != 1 && prefixes.size() != grid.symbols)
        dsp::refuse("cyclic_prefix needs one value, or one for each of the ",
                    grid.symbols,
                    " symbols, but has ",
                    prefixes.size());
    for (const double prefix : values_of<double>(prefixes)) {
        if (dsp::checked("cyclic_prefix", prefix, 0, grid.fft_size) != int(prefix))
            dsp::refuse("cyclic_prefix must be whole samples, not ", prefix);
        grid.cyclic_prefix.push_back(prefix);
    }
    grid.cyclic_prefix.resize(grid.symbols, grid.cyclic_prefix.front());
    return ofdm_format::from_grid(std::move(grid), modulation);
}

py::array pilot_grid(const ofdm_format& self)
{
    return py::array_t<std::complex<float>>({ self.symbols(), self.fft_size(), self.users() },
                                            self.grid().pilots.data());
}

py::object data_mask(const ofdm_format& self)
{
    return py::array_t<uint8_t>({ self.symbols(), self.fft_size() }, self.grid().data_mask.data())
        .attr("astype")("bool");
}

py::array prefixes(const ofdm_format& self)
{
    return py::array(py::cast(self.grid().cyclic_prefix));
}

} // namespace

void bind_ofdm_format(py::module_& module)
{
    py::class_<ofdm_format, frame_format>(
        module,
        "ofdm_format",
        R"(An OFDM frame, for channels with echoes. The blocks take it in place of a frame_format.

A stream of user symbols then holds the data elements alone, in the order [symbol][bin].

users: single-antenna transmitters.
fft_size: 16 to 4096; a power of two, or three times one.
used: bins that carry anything, half on each side of DC.
cyclic_prefix: in samples. Paths may arrive up to this late.
symbols: OFDM symbols in a frame, pilots included.
pilot_symbols: how many of them, from the first on, are combs of pilots.
modulation: of the data.
spread_pilots: put each comb in the middle of an equal part of the frame, for a channel that moves.)")
        .def(py::init<int, int, int, int, int, int, const std::string&, bool>(),
             "users"_a = 4,
             "fft_size"_a = 256,
             "used"_a = 192,
             "cyclic_prefix"_a = 16,
             "symbols"_a = 14,
             "pilot_symbols"_a = 2,
             "modulation"_a = "16qam",
             "spread_pilots"_a = false)
        .def_static("from_grid",
                    &from_grid,
                    "pilots"_a,
                    "data_mask"_a,
                    "cyclic_prefix"_a,
                    "modulation"_a = "16qam",
                    R"(Any other layout. Bins are in NumPy's FFT order.

pilots: complex [symbols, fft_size, users], what each user sends on the known elements.
data_mask: bool [symbols, fft_size], the elements on which all users send data.
cyclic_prefix: in samples; one number, or one for each symbol.
modulation: of the data.)")
        .def_static(
            "load",
            [](const py::object& path, const std::string& modulation) {
                return py::module_::import("gnuradio.sohe_mimo._grid_file")
                    .attr("load")(path, modulation);
            },
            "path"_a,
            "modulation"_a = "16qam",
            R"(The layout in a file.

path: an .npz file that holds the three arrays of from_grid, under their names.
modulation: of the data.)")
        .def_property_readonly("fft_size", &ofdm_format::fft_size)
        .def_property_readonly("used", &ofdm_format::used, "Bins that ever carry anything.")
        .def_property_readonly(
            "cyclic_prefix", &ofdm_format::cyclic_prefix, "The data symbols' shortest.")
        .def_property_readonly("symbols", &ofdm_format::symbols)
        .def_property_readonly(
            "pilot_symbols", &ofdm_format::pilot_symbols, "Symbols of pilots alone.")
        .def_property_readonly(
            "frequencies",
            [](const ofdm_format& self) { return py::array(py::cast(self.frequencies())); },
            "Of the used bins, in bins from DC and from the lowest up: the order of `csi`.")
        .def_property_readonly("pilot_grid", &pilot_grid, "[symbols, fft_size, users]")
        .def_property_readonly("data_mask", &data_mask, "[symbols, fft_size]")
        .def_property_readonly("prefixes", &prefixes, "The cyclic prefix of each symbol.")
        .def("__repr__",
             [](const ofdm_format& self) {
                 return py::str("ofdm_format(users={}, fft_size={}, used={}, cyclic_prefix={}, "
                                "symbols={}, pilot_symbols={}, modulation={!r}{})")
                     .format(self.users(),
                             self.fft_size(),
                             self.used(),
                             self.cyclic_prefix(),
                             self.symbols(),
                             self.pilot_symbols(),
                             self.modulation(),
                             self.spread_pilots() ? ", spread_pilots=True" : "");
             })
        .def(py::pickle(
            [](const ofdm_format& self) {
                return py::make_tuple(
                    pilot_grid(self), data_mask(self), prefixes(self), self.modulation());
            },
            [](const py::tuple& state) {
                return from_grid(state[0], state[1], state[2], state[3].cast<std::string>());
            }));
}
