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
    using options = transmitter_options;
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
        .def_make(&transmitter::make,
                  "format"_a,
                  py::kw_only(),
                  KEYWORD(sps),
                  KEYWORD(amplitude),
                  KEYWORD(user),
                  KEYWORD(start_time),
                  KEYWORD(vector_output))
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
        .def_readonly("zero_filled", &sync_status::zero_filled, "Frames with runs of zeros.")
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
    using options = sync_options;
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
        .def_make(&frame_sync::make,
                  "format"_a,
                  "antennas"_a,
                  py::kw_only(),
                  KEYWORD(sps),
                  KEYWORD(vector_input),
                  KEYWORD(sample_rate),
                  KEYWORD(false_alarm_rate),
                  KEYWORD(align_users),
                  KEYWORD(balance_antennas),
                  KEYWORD(stall_timeout),
                  keyword{ "adc", &options::converter },
                  KEYWORD(sample_format))
        .def(
            "set_adc",
            [](frame_sync& block, const std::optional<adc>& converter) {
                block.set_adc(converter.value_or(adc(0)));
            },
            "adc"_a)
        .def("status", &frame_sync::status, py::call_guard<py::gil_scoped_release>());
}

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

struct simulator_keywords : with_air<simulator_options> {
    py::object gains = py::none();
};

radio_simulator::sptr
make_simulator(const frame_format& format, int antennas, simulator_keywords options)
{
    options.channel = channel_rows(options.gains, format.users());
    if (options.air_keywords.contains("frequency"))
        throw std::invalid_argument("radio_simulator calls its frequency center_frequency");
    options.air = air_of(options.given_air, options.air_keywords);
    return radio_simulator::make(format, antennas, options);
}

void bind_simulator(py::module_& module)
{
    using options = simulator_keywords;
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
profile: the paths of each link: 'equal', or 3GPP's 'tdl-a' to 'tdl-e'.
taps: how many paths 'equal' has, a sample apart. None gives those of `channel`, or else 1 for a
    single carrier, and for OFDM 8 or what the prefix holds.
delay_spread: the RMS of a TDL profile, in samples. Its last path is 5 to 21 times as late.
air: motion, interferers and more, as an `air`, at this sample_rate and center_frequency. Or give
    its keywords here, such as speed=120; only its phase_noise, the array's, cannot be given so.)")
        .def_make(&make_simulator,
                  "format"_a,
                  "antennas"_a,
                  py::kw_only(),
                  KEYWORD(sps),
                  KEYWORD(amplitude),
                  KEYWORD(ebn0),
                  KEYWORD(seed),
                  keyword{ "channel", &options::gains },
                  KEYWORD(doppler),
                  KEYWORD(delay),
                  KEYWORD(user_delays),
                  KEYWORD(clock_offset),
                  KEYWORD(frequency_offset),
                  KEYWORD(user_offsets),
                  KEYWORD(phase_noise),
                  KEYWORD(gain_spread),
                  KEYWORD(phase_spread),
                  KEYWORD(dc_offset),
                  KEYWORD(iq_gain),
                  KEYWORD(iq_phase),
                  KEYWORD(overflows),
                  KEYWORD(overflow_period),
                  KEYWORD(sample_rate),
                  KEYWORD(center_frequency),
                  KEYWORD(start_time),
                  KEYWORD(vector_ports),
                  KEYWORD(profile),
                  KEYWORD(taps),
                  KEYWORD(delay_spread),
                  AIR_KEYWORDS)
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
