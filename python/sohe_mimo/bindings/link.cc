// SPDX-License-Identifier: GPL-3.0-or-later

// The blocks around the receiver: what sends, what simulates, and what decides.
#include "bindings.h"

#include <gnuradio/sohe_mimo/channel_model.h>
#include <gnuradio/sohe_mimo/demapper.h>
#include <gnuradio/sohe_mimo/frame_source.h>
#include <gnuradio/sohe_mimo/framer.h>
#include <gnuradio/sohe_mimo/gaussian_source.h>

using namespace gr::sohe_mimo;

namespace {

void bind_sources(py::module_& module)
{
    sync_block_class<frame_source>(module,
                                   "frame_source",
                                   R"(Frames of pilots and seeded data for all users. Tags `frame`.

format: the frame_format or ofdm_format.
seed: with its number, it fixes a frame's data. Give ber_monitor the same.
frames: how many to send; 0 never ends.
first_frame: the number of the first.
gaussian: send Gaussian data in place of the constellation, to measure capacity.)")
        .def(py::init(&frame_source::make),
             "format"_a,
             "seed"_a = 0,
             "frames"_a = 0,
             "first_frame"_a = 0,
             "gaussian"_a = false);

    block_class<framer>(module,
                        "framer",
                        R"(Frames a stream from each user, padding the end with zeros. Tags `frame`.

format: the frame_format or ofdm_format.
input: 'bytes', most significant bit first, or 'bits', one in each byte.)")
        .def(py::init(&framer::make), "format"_a, "input"_a = "bytes");

    sync_block_class<gaussian_source>(module, "gaussian_source", R"(Circular Gaussian noise.

power: the mean |sample|^2.
seed: the same one gives the same noise.
vector_length: samples in an item.)")
        .def(py::init(&gaussian_source::make), "power"_a = 1.0, "seed"_a = 0, "vector_length"_a = 1)
        .def("set_power", &gaussian_source::set_power, "power"_a);
}

struct channel_keywords : with_air<channel_options> {
    py::object measured = py::none();
};

channel_model::sptr make_flat(const frame_format& format, int antennas, channel_keywords options)
{
    options.channels =
        complex_rows("channels", options.measured, "load_channels", py::cast(antennas));
    options.air = air_of(options.given_air, options.air_keywords);
    return channel_model::make(format, antennas, options);
}

void bind_channel(py::module_& module)
{
    using options = channel_keywords;
    sync_block_class<channel_model>(
        module, "channel_model", R"(Flat fading and noise. Tags `true_csi`.

format: the frame_format. Each frame gets a new channel, unless the users move.
antennas: the size of the array.
ebn0: in dB at one antenna.
seed: with its number, it fixes a frame's channel and noise.
channels: measured [position, antenna], as an array or a .npy or .mat file. None for Rayleigh.
correlation: antennas i and k fade with the correlation correlation^|i - k|.
rician_factor: the power of a plane wave over that of the scattered part. Linear, not dB.
path_loss: in dB, for each user.
air: motion, interferers and more, as an `air`. Or give its keywords here, such as speed=120.)")
        .def_make(&make_flat,
                  "format"_a,
                  "antennas"_a,
                  KEYWORD(ebn0),
                  py::kw_only(),
                  KEYWORD(seed),
                  keyword{ "channels", &options::measured },
                  KEYWORD(correlation),
                  KEYWORD(rician_factor),
                  KEYWORD(path_loss),
                  AIR_KEYWORDS)
        .def("set_air", set_air<channel_model>, "air"_a)
        .def("set_ebn0", &channel_model::set_ebn0, "ebn0"_a);
}

void bind_demapper(py::module_& module)
{
    block_class<demapper>(module, "demapper", R"(Drops the pilots, and gives a stream for each user.

format: the frame_format or ofdm_format.
output: 'bits', one in each byte; 'bytes'; or 'llr', a float log P(1) / P(0) for each bit.)")
        .def(py::init(&demapper::make), "format"_a, "output"_a = "bits");
}

} // namespace

void bind_link(py::module_& module)
{
    bind_sources(module);
    bind_channel(module);
    bind_demapper(module);
}
