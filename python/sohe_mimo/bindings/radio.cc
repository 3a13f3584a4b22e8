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
        R"(Gives frames a preamble, and makes their samples. A stream for each user comes out.

format: the link's frame_format or ofdm_format.
sps: samples for each symbol of a single carrier, the same at both ends. OFDM has no use for it.
amplitude: the RMS of each user's waveform, where 1 is a radio's full scale.
user: the only one that this radio sends, from 0; None for all.
start_time: in seconds on the radio's clock, for the `tx_time` tag; None for at once.
vector_output: one vector stream out, in place of a stream for each user.)")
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
        .def_readonly("frequency_offset",
                      &sync_status::frequency_offset,
                      "Over the symbol rate; in bins for OFDM.")
        .def_readonly("clock_offset", &sync_status::clock_offset, "In parts per million.")
        .def_readonly("user_offsets", &sync_status::user_offsets, "From frequency_offset.")
        .def_readonly("user_delays", &sync_status::user_delays, "In symbols; in samples for OFDM.")
        .def_readonly("snr", &sync_status::snr, "Of each user, over all antennas, in dB.");
}

void bind_sync(py::module_& module)
{
    const sync_options defaults;
    block_class<frame_sync>(
        module,
        "frame_sync",
        R"(Finds a transmitter's frames in a radio's samples. Tags `frame`; publishes `status`.

A single carrier comes out at one sample a symbol, without offsets. OFDM comes out as untouched
samples, with the tag `carrier_offset` for the receiver.

format: the link's frame_format or ofdm_format.
antennas: how many the array has, from the number of users to 1024.
sps: samples for each symbol of a single carrier, the same at both ends. OFDM has no use for it.
vector_input: one vector stream in, in place of a stream for each antenna.
sample_rate: in Hz, for `rx_time`, where there is no `rx_rate` tag.
false_alarm_rate: a bound on the chance that noise passes for a preamble at one place.
align_users: for a single carrier, undo each user's own frequency offset and delay.
balance_antennas: for a single carrier, scale the antennas to equal noise power.
stall_timeout: seconds without samples, after which the state is 'stalled'.
adc: for OFDM, the converter through which the preambles are read; None for none.
sample_format: 'cf32'; or, for OFDM, 'sc16' with a full scale of 1.)")
        .def(py::init([](const frame_format& format,
                         int antennas,
                         int sps,
                         bool vector_input,
                         double sample_rate,
                         double false_alarm_rate,
                         bool align_users,
                         bool balance_antennas,
                         double stall_timeout,
                         const std::optional<adc>& converter,
                         const std::string& sample_format) {
                 return frame_sync::make(format,
                                         antennas,
                                         { sps,
                                           vector_input,
                                           sample_rate,
                                           false_alarm_rate,
                                           align_users,
                                           balance_antennas,
                                           stall_timeout,
                                           converter,
                                           sample_format });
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
             "stall_timeout"_a = defaults.stall_timeout,
             "adc"_a = py::none(),
             "sample_format"_a = defaults.sample_format)
        .def(
            "set_adc",
            [](frame_sync& block, const std::optional<adc>& converter) {
                block.set_adc(converter.value_or(adc(0)));
            },
            "adc"_a)
        .def("status", &frame_sync::status, py::call_guard<py::gil_scoped_release>());
}

using numbers = std::optional<std::vector<double>>;
using overflow_list = decltype(simulator_options::overflows);

decltype(simulator_options::channel) channel_rows(const py::object& channel, size_t users)
{
    if (is_path(channel))
        throw std::invalid_argument("channel must be an array of [antenna, user], not a path");
    if (py::hasattr(channel, "ndim") && channel.attr("ndim").cast<int>() == 3) {
        if (py::tuple(channel.attr("shape"))[1].cast<size_t>() != users)
            throw std::invalid_argument(
                "channel must be [antenna, user, path], for the format's users");
        return channel_rows(channel.attr("reshape")(py::len(channel), -1), users);
    }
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
                                     bool vector_ports,
                                     const std::string& profile,
                                     std::optional<int> taps,
                                     double delay_spread)
{
    return radio_simulator::make(format,
                                 antennas,
                                 { sps,
                                   amplitude,
                                   ebn0,
                                   seed,
                                   channel_rows(channel, format.users()),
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
                                   vector_ports,
                                   profile,
                                   taps,
                                   delay_spread });
}

void bind_simulator(py::module_& module)
{
    const simulator_options defaults;
    block_class<radio_simulator>(
        module,
        "radio_simulator",
        R"(The air and a multi-channel USRP source, with its ports and tags.

With OFDM a symbol is fft_size samples, so a fraction of the symbol rate is a number of bins.

format: the link's frame_format or ofdm_format.
antennas: how many the array has, from the number of users to 1024.
sps: samples for each symbol of a single carrier, the same at both ends. OFDM has no use for it.
amplitude: the transmitter's, which with ebn0 sets the noise.
ebn0: in dB at one antenna, before its gain.
seed: of the channel, the noise and all else that is drawn.
channel: gains as [antenna, user] or [antenna, user, path]; None for Rayleigh fading.
doppler: the largest shift, as a fraction of the symbol rate.
delay: samples before the signal arrives; None to draw it.
user_delays: each user's further delay, in symbols; for OFDM in samples.
clock_offset: how much faster the sender's sample clock runs, in ppm.
frequency_offset: the users' common one, as a fraction of the symbol rate.
user_offsets: each user's further one, likewise.
phase_noise: the RMS step of each user's phase over a symbol, in radians.
gain_spread: each antenna's gain is drawn within +- this many dB.
phase_spread: each antenna's phase is drawn within +- this many degrees.
dc_offset: the power of each antenna's DC over that of its signal, in dB; None for no DC.
iq_gain: of the Q rail over the I rail, in dB.
iq_phase: how far the rails are from a right angle, in degrees.
overflows: (first sample, samples dropped, whether tags follow), in rising order.
overflow_period: the samples after which the overflows repeat; 0 for never.
sample_rate: in Hz, for the tags. The block does not throttle.
center_frequency: in Hz, for the `rx_freq` tag.
start_time: the first `rx_time`, in seconds.
vector_ports: one vector stream on each side, in place of one for each user and antenna.
profile: the paths of each link: 'equal', or 3GPP's 'tdl-a' or 'tdl-c'.
taps: how many paths 'equal' has, a sample apart. None gives those of `channel`, or else 1 for a
    single carrier, and for OFDM 8 or what the prefix holds.
delay_spread: the RMS of a TDL profile, in samples. Its last path is about 9 times as late.)")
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
             "vector_ports"_a = defaults.vector_ports,
             "profile"_a = defaults.profile,
             "taps"_a = py::none(),
             "delay_spread"_a = defaults.delay_spread)
        .def("channel",
             &radio_simulator::channel,
             "At the first sample, [antenna][user x paths + path].")
        .def("path_delays", &radio_simulator::path_delays, "In samples.")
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
