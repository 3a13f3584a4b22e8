// SPDX-License-Identifier: GPL-3.0-or-later

// The blocks on the radio's side: what sends waveforms, what finds them, and the radio's twin.
#include "bindings.h"

#include <gnuradio/sohe_mimo/frame_sync.h>
#include <gnuradio/sohe_mimo/radio_simulator.h>
#include <gnuradio/sohe_mimo/transmitter.h>

using namespace gr::sohe_mimo;

namespace {

void bind_transmitter(py::module_& module)
{
    const transmitter_options defaults;
    block_class<transmitter>(
        module,
        "transmitter",
        R"(Gives frames a preamble, and shapes their pulses. A stream for each user comes out.

amplitude: RMS of each waveform. user: the only one that this radio sends.
start_time: in seconds on the radio's clock, for the `tx_time` tag.)")
        .def(py::init([](const frame_format& format,
                         int sps,
                         double amplitude,
                         std::optional<int> user,
                         std::optional<double> start_time,
                         bool vector_output) {
                 return transmitter::make(format,
                                          { sps, amplitude, user, start_time, vector_output });
             }),
             "format"_a,
             py::kw_only(),
             "sps"_a = defaults.sps,
             "amplitude"_a = defaults.amplitude,
             "user"_a = py::none(),
             "start_time"_a = py::none(),
             "vector_output"_a = defaults.vector_output)
        .def(
            "frame_samples", &transmitter::frame_samples, "Samples from one preamble to the next.");
}

void bind_status(py::module_& module)
{
    py::class_<sync_status>(
        module, "sync_status", "What frame_sync has counted, and last measured.")
        .def_readonly("state", &sync_status::state, "'searching', 'locked' or 'stalled'.")
        .def_readonly("samples", &sync_status::samples, "Taken from each antenna.")
        .def_readonly("frames", &sync_status::frames)
        .def_readonly("frames_lost", &sync_status::frames_lost)
        .def_readonly("overflows", &sync_status::overflows, "Jumps in `rx_time`.")
        .def_readonly("bad_headers", &sync_status::bad_headers, "Sync words with no valid number.")
        .def_readonly("frequency_offset", &sync_status::frequency_offset, "Over the symbol rate.")
        .def_readonly("clock_offset", &sync_status::clock_offset, "In parts per million.")
        .def_readonly("user_offsets", &sync_status::user_offsets, "From frequency_offset.")
        .def_readonly("user_delays", &sync_status::user_delays, "In symbols.")
        .def_readonly("snr", &sync_status::snr, "Of each user, over all antennas, in dB.");
}

void bind_sync(py::module_& module)
{
    const sync_options defaults;
    block_class<frame_sync>(
        module,
        "frame_sync",
        R"(Finds a transmitter's frames in a radio's samples. Tags `frame`; publishes `status`.

sample_rate: in Hz, for `rx_time`, where there is no `rx_rate` tag.
align_users: undo each user's own frequency offset and delay.
balance_antennas: scale the antennas to equal noise power. stall_timeout: in seconds.)")
        .def(py::init([](const frame_format& format,
                         int antennas,
                         int sps,
                         bool vector_input,
                         double sample_rate,
                         double false_alarm_rate,
                         bool align_users,
                         bool balance_antennas,
                         double stall_timeout) {
                 return frame_sync::make(format,
                                         antennas,
                                         { sps,
                                           vector_input,
                                           sample_rate,
                                           false_alarm_rate,
                                           align_users,
                                           balance_antennas,
                                           stall_timeout });
             }),
             "format"_a,
             "antennas"_a,
             py::kw_only(),
             "sps"_a = defaults.sps,
             "vector_input"_a = defaults.vector_input,
             "sample_rate"_a = defaults.sample_rate,
             "false_alarm_rate"_a = defaults.false_alarm_rate,
             "align_users"_a = defaults.align_users,
             "balance_antennas"_a = defaults.balance_antennas,
             "stall_timeout"_a = defaults.stall_timeout)
        .def("status", &frame_sync::status, py::call_guard<py::gil_scoped_release>());
}

using numbers = std::optional<std::vector<double>>;
using overflow_list = decltype(simulator_options::overflows);

decltype(simulator_options::channel) channel_rows(const py::object& channel)
{
    if (py::isinstance<py::str>(channel) || py::hasattr(channel, "__fspath__"))
        throw py::value_error("channel must be an array of [antenna, user], not a path");
    return complex_rows("channel", channel, nullptr, py::none());
}

radio_simulator::sptr make_simulator(const frame_format& format,
                                     int antennas,
                                     int sps,
                                     double amplitude,
                                     double ebn0,
                                     uint64_t seed,
                                     const py::object& channel,
                                     double doppler,
                                     std::optional<double> delay,
                                     const numbers& user_delays,
                                     double clock_offset,
                                     double frequency_offset,
                                     const numbers& user_offsets,
                                     double phase_noise,
                                     double gain_spread,
                                     double phase_spread,
                                     std::optional<double> dc_offset,
                                     double iq_gain,
                                     double iq_phase,
                                     const overflow_list& overflows,
                                     uint64_t overflow_period,
                                     double sample_rate,
                                     double center_frequency,
                                     double start_time,
                                     bool vector_ports)
{
    return radio_simulator::make(format,
                                 antennas,
                                 { sps,
                                   amplitude,
                                   ebn0,
                                   seed,
                                   channel_rows(channel),
                                   doppler,
                                   delay,
                                   user_delays.value_or(std::vector<double>()),
                                   clock_offset,
                                   frequency_offset,
                                   user_offsets.value_or(std::vector<double>()),
                                   phase_noise,
                                   gain_spread,
                                   phase_spread,
                                   dc_offset,
                                   iq_gain,
                                   iq_phase,
                                   overflows,
                                   overflow_period,
                                   sample_rate,
                                   center_frequency,
                                   start_time,
                                   vector_ports });
}

void bind_simulator(py::module_& module)
{
    const simulator_options defaults;
    block_class<radio_simulator>(
        module,
        "radio_simulator",
        R"(The air and a multi-channel USRP source, with its ports and tags.

channel: [antenna, user]; None for Rayleigh. delay: in samples; None to draw it.
doppler, frequency_offset, user_offsets: over the symbol rate. user_delays: in symbols.
clock_offset: in ppm. phase_noise: RMS radians over a symbol.
ebn0, gain_spread, dc_offset, iq_gain: in dB. phase_spread, iq_phase: in degrees.
overflows: (first sample, samples dropped, tagged), repeated after overflow_period samples.)")
        .def(py::init(&make_simulator),
             "format"_a,
             "antennas"_a,
             py::kw_only(),
             "sps"_a = defaults.sps,
             "amplitude"_a = defaults.amplitude,
             "ebn0"_a = defaults.ebn0,
             "seed"_a = defaults.seed,
             "channel"_a = py::none(),
             "doppler"_a = defaults.doppler,
             "delay"_a = py::none(),
             "user_delays"_a = py::none(),
             "clock_offset"_a = defaults.clock_offset,
             "frequency_offset"_a = defaults.frequency_offset,
             "user_offsets"_a = py::none(),
             "phase_noise"_a = defaults.phase_noise,
             "gain_spread"_a = defaults.gain_spread,
             "phase_spread"_a = defaults.phase_spread,
             "dc_offset"_a = py::none(),
             "iq_gain"_a = defaults.iq_gain,
             "iq_phase"_a = defaults.iq_phase,
             "overflows"_a = defaults.overflows,
             "overflow_period"_a = defaults.overflow_period,
             "sample_rate"_a = defaults.sample_rate,
             "center_frequency"_a = defaults.center_frequency,
             "start_time"_a = defaults.start_time,
             "vector_ports"_a = defaults.vector_ports)
        .def("channel", &radio_simulator::channel, "At the first sample, [antenna][user].")
        .def("set_ebn0", &radio_simulator::set_ebn0, "ebn0"_a)
        .def("set_frequency_offset", &radio_simulator::set_frequency_offset, "frequency_offset"_a)
        .def("overflow",
             &radio_simulator::overflow,
             "samples"_a,
             "tagged"_a = true,
             "Drops the next samples.");
}

} // namespace

void bind_radio(py::module_& module)
{
    bind_transmitter(module);
    bind_status(module);
    bind_sync(module);
    bind_simulator(module);
}
