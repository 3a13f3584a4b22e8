// SPDX-License-Identifier: GPL-3.0-or-later

// The blocks that take OFDM frames from the users to the array.
#include "bindings.h"

#include <gnuradio/sohe_mimo/multipath_channel.h>
#include <gnuradio/sohe_mimo/ofdm_modulator.h>
#include <pybind11/numpy.h>

using namespace gr::sohe_mimo;

namespace {

void read_responses(py::object array, multipath_options& options)
{
    if (array.is_none())
        return;
    if (is_path(array))
        array = py::module_::import("gnuradio.sohe_mimo.recording").attr("load_responses")(array);
    const auto values =
        py::array_t<std::complex<float>, py::array::c_style | py::array::forcecast>::ensure(array);
    if (!values || values.ndim() != 3 || values.size() == 0)
        throw std::invalid_argument(
            "responses must be an array of [positions, antennas, subcarriers]");
    options.responses.resize(values.shape(0));
    for (py::ssize_t i = 0; i < values.shape(0); i++)
        for (py::ssize_t k = 0; k < values.shape(1); k++)
            options.responses[i].emplace_back(values.data(i, k),
                                              values.data(i, k) + values.shape(2));
}

struct multipath_keywords : with_air<multipath_options> {
    py::object measured = py::none();
};

multipath_channel::sptr
make_multipath(const frame_format& format, int antennas, multipath_keywords options)
{
    read_responses(options.measured, options);
    options.air = air_of(options.given_air, options.air_keywords);
    return multipath_channel::make(format, antennas, options);
}

} // namespace

void bind_ofdm_link(py::module_& module)
{
    sync_block_class<ofdm_modulator>(
        module,
        "ofdm_modulator",
        R"(From the users' symbols to their time samples, with pilots and prefixes.

format: an ofdm_format.)")
        .def(py::init(&ofdm_modulator::make), "format"_a);

    using options = multipath_keywords;
    sync_block_class<multipath_channel>(
        module,
        "multipath_channel",
        R"(Echoes and noise behind ofdm_modulator, with new fading for each still frame.

It tags `true_csi`, as [used bin, user, antenna].

format: an ofdm_format.
antennas: how many the array has.
ebn0: in dB, on one bin at one antenna.
seed: channel and noise depend on it and on the frame's number alone.
profile: the Rayleigh paths of each link: "equal", or 3GPP's "tdl-a" to "tdl-e".
taps: how many paths "equal" has. They are a sample apart.
delay_spread: the RMS delay spread of a TDL profile, in samples.
responses: measured [position, antenna, subcarrier] in place of a profile, as an array or a file.
correlation: of neighbouring antennas.
path_loss: in dB, for each user.
air: motion, interferers and more, as an `air`. Or give its keywords here, such as speed=120.)")
        .def_make(&make_multipath,
                  "format"_a,
                  "antennas"_a,
                  KEYWORD(ebn0),
                  py::kw_only(),
                  KEYWORD(seed),
                  KEYWORD(profile),
                  KEYWORD(taps),
                  KEYWORD(delay_spread),
                  keyword{ "responses", &options::measured },
                  KEYWORD(correlation),
                  KEYWORD(path_loss),
                  AIR_KEYWORDS)
        .def("set_air", set_air<multipath_channel>, "air"_a)
        .def("set_ebn0", &multipath_channel::set_ebn0, "ebn0"_a)
        .def("set_delay_spread", &multipath_channel::set_delay_spread, "samples"_a);
}
