// SPDX-License-Identifier: GPL-3.0-or-later

#include "bindings.h"

#include "blocks/support/tags.h"
#include "dsp/checks.h"
#include "dsp/grid/frame_layout.h"

#include <gnuradio/sohe_mimo/adc.h>
#include <gnuradio/sohe_mimo/frame_format.h>
#include <gnuradio/sohe_mimo/limits.h>
#include <pybind11/numpy.h>
#include <pybind11/operators.h>

using namespace gr::sohe_mimo;

std::vector<std::vector<std::complex<float>>>
complex_rows(const char* setting, py::object array, const char* loader, const py::object& size)
{
    if (array.is_none())
        return {};
    if (is_path(array))
        array = py::module_::import("gnuradio.sohe_mimo.recording").attr(loader)(array, size);
    const auto values =
        py::array_t<std::complex<float>, py::array::c_style | py::array::forcecast>::ensure(array);
    if (!values || values.ndim() != 2 || values.size() == 0)
        throw std::invalid_argument(std::string(setting) +
                                    " must be a two-dimensional array of numbers");
    std::vector<std::vector<std::complex<float>>> rows;
    for (py::ssize_t row = 0; row < values.shape(0); row++)
        rows.emplace_back(values.data(row), values.data(row) + values.shape(1));
    return rows;
}

namespace {

template <class Class, class Value>
auto as_array(const Value& (Class::*getter)() const)
{
    return [getter](const Class& self) { return py::array(py::cast((self.*getter)())); };
}

std::optional<std::pair<double, double>> feedback_of(const adc& self)
{
    if (!self.feedback())
        return {};
    return std::pair(self.feedback()->degrees, self.feedback()->spacing);
}

adc mixed(int antennas, const adc& coarse, int fine_antennas, int fine_bits)
{
    std::vector<adc> each(dsp::checked("antennas", antennas, 1, limits::antennas), coarse);
    std::fill_n(
        each.begin(),
        dsp::checked("fine_antennas", fine_antennas, 0, antennas),
        adc(dsp::checked("fine_bits", fine_bits, std::max(coarse.bits(), 1), limits::bits)));
    return each;
}

py::str describe(const adc& self)
{
    if (!self.each().empty())
        return py::str("adc({})").format(self.each());
    if (const auto& direction = self.feedback())
        return py::str("adc.sigma_delta({}, {}, {})")
            .format(self.bits(), direction->degrees, direction->spacing);
    if (self.levels() == "custom")
        return py::str("adc.custom({}, {})").format(self.thresholds(), self.outputs());
    return py::str("adc({}, {!r})").format(self.bits(), self.levels());
}

//! The state's length tells the three kinds apart.
py::tuple state_of(const adc& self)
{
    if (!self.each().empty())
        return py::make_tuple(self.each());
    if (const auto& direction = self.feedback())
        return py::make_tuple(self.bits(), direction->degrees, direction->spacing);
    return py::make_tuple(self.bits(), self.levels(), self.thresholds(), self.outputs());
}

adc from_state(const py::tuple& state)
{
    if (state.size() == 1)
        return state[0].cast<std::vector<adc>>();
    if (state.size() == 3)
        return adc::sigma_delta(state[0].cast<int>(),
                                { state[1].cast<double>(), state[2].cast<double>() });
    const auto [bits, levels, thresholds, outputs] =
        state.cast<std::tuple<int, std::string, std::vector<double>, std::vector<double>>>();
    return levels == "custom" ? adc::custom(thresholds, outputs) : adc(bits, levels);
}

void bind_adc(py::module_& module)
{
    py::class_<adc>(module, "adc", R"(The staircase of a converter, for an input rail of unit RMS.

bits: 1 to 8 for each rail, or 0 for no quantizer.
levels: what a cell puts out: 'mid_rise' its middle; 'unit_gain' that over the converter's gain;
    'outer' its edge away from zero; 'sign' +-1, at one bit; 'lloyd_max' its centroid.
each: in place of those, a list with an adc for each antenna. The result describes the coarsest.
    Blocks take the list too.
other: an adc to copy.)")
        .def(py::init<int, const std::string&>(), "bits"_a = 2, "levels"_a = "mid_rise")
        .def(py::init<const adc&>(), "other"_a)
        .def(py::init<std::vector<adc>>(), "each"_a)
        .def_static(
            "sigma_delta",
            [](int bits, double steering, double spacing) {
                return adc::sigma_delta(bits, { steering, spacing });
            },
            "bits"_a = 1,
            "steering"_a = 0,
            "spacing"_a = 0.5,
            R"(First-order spatial sigma-delta along a line of antennas.

steering: the direction that is kept free of quantization noise, in degrees from broadside.
spacing: of the antennas, in wavelengths.)")
        .def_static("mixed",
                    &mixed,
                    "antennas"_a,
                    "coarse"_a,
                    "fine_antennas"_a,
                    "fine_bits"_a = 8,
                    "An array whose first antennas have more bits than the `coarse` converter.")
        .def_static("_of_tag", &tags::as_adc)
        .def_property_readonly("_tag", &tags::from_adc)
        .def_static("custom",
                    &adc::custom,
                    "thresholds"_a,
                    "outputs"_a,
                    R"(Any staircase.

thresholds: rising, in units of a rail's RMS.
outputs: the level of each cell, so one more than the thresholds.)")
        .def_property_readonly("bits", &adc::bits, "For each rail; 0 for no quantizer.")
        .def_property_readonly("cells", &adc::cells, "How many values a rail can take.")
        .def_property_readonly("levels", &adc::levels)
        .def_property_readonly("thresholds", as_array(&adc::thresholds))
        .def_property_readonly("outputs", as_array(&adc::outputs))
        .def_property_readonly("gain", &adc::gain, "lambda = E[x Q(x)] for a unit Gaussian x.")
        .def_property_readonly("distortion", &adc::distortion, "The distortion factor rho.")
        .def_property_readonly("output_power", &adc::output_power, "E[Q(x)^2].")
        .def_property_readonly("each", &adc::each, "The list that it was made from, or else [].")
        .def_property_readonly(
            "is_mixed", &adc::is_mixed, "Whether the antennas' converters differ.")
        .def_property_readonly(
            "feedback", &feedback_of, "For sigma-delta (steering, spacing); or None.")
        .def(py::self == py::self)
        .def("__hash__", [](const adc& self) { return self.cells(); })
        .def("__repr__", &describe)
        .def(py::pickle(&state_of, &from_state));
    py::implicitly_convertible<py::list, adc>();
    py::implicitly_convertible<py::tuple, adc>();
}

frame_format make_format(std::optional<int> users,
                         int pilots,
                         int length,
                         const std::string& modulation,
                         const py::object& pilot_matrix,
                         bool spread_pilots)
{
    auto rows = complex_rows("pilot_matrix", pilot_matrix, "load_pilots", py::cast(users));
    const int implied = rows.empty() ? 4 : rows.size();
    return frame_format(
        users.value_or(implied), pilots, length, modulation, std::move(rows), spread_pilots);
}

void bind_frame_format(py::module_& module)
{
    py::class_<frame_format>(
        module, "frame_format", R"(What the users send in a frame: pilots, then data.

users: 4, or as many as the pilot matrix has rows, unless given.
pilots: 0 for as many as users, or as the pilot matrix has columns.
length: symbols in a frame, pilots included.
modulation: of the data; one of choices('modulation').
pilot_matrix: [user, pilot], as an array or a .npy or .mat file. None for DFT pilots.
spread_pilots: send the second half of the pilots after the data, for a channel that moves. There
    are then twice as many as users, unless given.)")
        .def(py::init(&make_format),
             "users"_a = py::none(),
             "pilots"_a = 0,
             "length"_a = 200,
             "modulation"_a = "16qam",
             "pilot_matrix"_a = py::none(),
             "spread_pilots"_a = false)
        .def_property_readonly("users", &frame_format::users)
        .def_property_readonly("pilots", &frame_format::pilots)
        .def_property_readonly(
            "length", &frame_format::length, "Items of a frame on a stream of user symbols.")
        .def_property_readonly(
            "samples", &frame_format::samples, "Items of a frame on a stream of antenna samples.")
        .def_property_readonly(
            "waveform", &frame_format::waveform, "'single-carrier', 'ofdm' or 'nr'.")
        .def_property_readonly(
            "data_slice",
            [](const frame_format& self) {
                return py::slice(self.layout().data.first, self.layout().data.end(), 1);
            },
            "Picks the data from the items of a frame of user symbols.")
        .def_property_readonly("data_symbols", &frame_format::data_symbols)
        .def_property_readonly("modulation", &frame_format::modulation)
        .def_property_readonly("bits_per_symbol", &frame_format::bits_per_symbol)
        .def_property_readonly(
            "constellation", as_array(&frame_format::constellation), "The symbol of each label.")
        .def_property_readonly("pilot_matrix", as_array(&frame_format::pilot_matrix))
        .def_property_readonly("spread_pilots", &frame_format::spread_pilots)
        .def("noise_power", &frame_format::noise_power, "ebn0"_a, "N0 for `ebn0`, an Eb/N0 in dB.")
        .def("check_antennas",
             &frame_format::check_antennas,
             "antennas"_a,
             "Raises ValueError if this many `antennas` cannot receive these frames.")
        .def("__repr__",
             [](const frame_format& self) {
                 return py::str("frame_format(users={}, pilots={}, length={}, modulation={!r}{})")
                     .format(self.users(),
                             self.pilots(),
                             self.length(),
                             self.modulation(),
                             self.spread_pilots() ? ", spread_pilots=True" : "");
             })
        .def(py::pickle(
            [](const frame_format& self) {
                return py::make_tuple(
                    self.length(), self.modulation(), self.pilot_matrix(), self.spread_pilots());
            },
            [](const py::tuple& state) {
                return make_format({},
                                   0,
                                   state[0].cast<int>(),
                                   state[1].cast<std::string>(),
                                   state[2],
                                   state.size() > 3 && state[3].cast<bool>());
            }));
}

py::dict tag_table()
{
    py::dict table;
    for (const auto& row : tags::table())
        table[py::str(pmt::symbol_to_string(row.key))] =
            py::dict("type"_a = row.type,
                     "writer"_a = unsigned(row.writer),
                     "stale_after"_a = row.stale_after);
    return table;
}

} // namespace

void bind_values(py::module_& module)
{
    bind_adc(module);
    bind_frame_format(module);
    module.attr("_tags") = tag_table();
    module.attr("limits") = py::module_::import("types").attr("SimpleNamespace")(
        "bits"_a = limits::bits,
        "antennas"_a = limits::antennas,
        "users"_a = limits::users,
        "pilots"_a = limits::pilots,
        "frame_length"_a = limits::frame_length,
        "frame_samples"_a = limits::frame_samples,
        "fft_size"_a = limits::fft_size,
        "ofdm_symbols"_a = limits::ofdm_symbols,
        "channel_entries"_a = limits::channel_entries);
}
