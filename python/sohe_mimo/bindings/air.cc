// SPDX-License-Identifier: GPL-3.0-or-later

#include "bindings.h"

using gr::sohe_mimo::air_options;

air_options air_of(const py::object& air, const py::dict& keywords)
{
    if (air.is_none())
        return py::type::of<air_options>()(**keywords).cast<air_options>();
    if (!py::isinstance<air_options>(air) || !keywords.empty())
        throw std::invalid_argument(
            "air must be a sohe_mimo.air, with none of its keywords beside it");
    return air.cast<air_options>();
}

void bind_air(py::module_& module)
{
    using maybe = std::optional<double>;
    const air_options defaults;
    py::class_<air_options>(module, "air", R"(The conditions that every simulated channel takes.
The block that is given them checks them.

speed: of the users and interferers, in km/h. Their channels then fade with Jakes's spectrum.
frequency: the carrier, in Hz.
sample_rate: in Hz. A single carrier has one sample for each symbol.
interferers: senders of Gaussian symbols with no pilots, each on a channel of its own.
inr: each interferer's power over the noise while it sends, in dB, measured as snr is.
interferer_duty: the share of each frame that an interferer's burst lasts.
phase_noise: the RMS phase error of the array's oscillator, in degrees.
near_far: user 0 is this many dB stronger than it would be.
sector: each sender reaches a line of antennas from 20 angles within +- this many degrees. With
    None the antennas fade independently.
spacing: of the antennas on that line, in wavelengths.
snr: in place of the block's ebn0: one user's power over the noise in dB, on one used subcarrier
    at one antenna.
delay_spread_ns: in place of the block's delay_spread, which is in samples.
keep_path_loss: scale measured channels together, not each to unit power.
independent_frames: draw a moving channel anew for each frame, as a still one is.)")
        .def(py::init<double,
                      double,
                      double,
                      int,
                      double,
                      double,
                      double,
                      double,
                      maybe,
                      double,
                      maybe,
                      maybe,
                      bool,
                      bool>(),
             "speed"_a = defaults.speed,
             "frequency"_a = defaults.frequency,
             "sample_rate"_a = defaults.sample_rate,
             "interferers"_a = defaults.interferers,
             "inr"_a = defaults.inr,
             "interferer_duty"_a = defaults.interferer_duty,
             "phase_noise"_a = defaults.phase_noise,
             "near_far"_a = defaults.near_far,
             "sector"_a = py::none(),
             "spacing"_a = defaults.spacing,
             "snr"_a = py::none(),
             "delay_spread_ns"_a = py::none(),
             "keep_path_loss"_a = false,
             "independent_frames"_a = false);
}
