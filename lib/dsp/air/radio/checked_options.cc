// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/air/radio/checked_options.h"

#include "dsp/checks.h"
#include "dsp/grid/frame_layout.h"

namespace gr::sohe_mimo::dsp::radio {
namespace {

void check_each_user(const char* name,
                     const std::vector<double>& values,
                     size_t users,
                     double limit)
{
    if (!values.empty() && values.size() != users)
        refuse(name, " needs a value for each of the ", users, " users, not ", values.size());
    for (const double value : values)
        checked(name, value, -limit, limit);
}

void check_overflows(const simulator_options& options)
{
    uint64_t free_from = 0;
    for (const auto& [start, length, tagged] : options.overflows) {
        if (start < free_from || start + length < start)
            refuse("overflows must be in rising order and must not overlap, as the one at ",
                   start,
                   " does");
        free_from = start + length;
    }
    if (options.overflow_period > 0 && options.overflow_period <= free_from)
        refuse("overflow_period must be 0, or more than ", free_from, ", where the overflows end");
}

} // namespace

int checked_sps(const frame_format& format, int sps)
{
    if (!format.layout().ofdm)
        return checked("sps", sps, 2, 64);
    if (sps != 1 && sps != simulator_options().sps)
        refuse("sps is for a single carrier, and OFDM goes at the radio's rate: leave sps out");
    return 1;
}

double checked_amplitude(double amplitude) { return checked("amplitude", amplitude, 1e-9, 1e9); }

double checked_start_time(double start_time) { return checked("start_time", start_time, 0, 1e12); }

double checked_frequency_offset(const frame_format& format, double frequency_offset)
{
    if (const auto& map = format.layout().ofdm)
        return checked("frequency_offset (in bins)",
                       frequency_offset,
                       -0.5 * map->fft_size(),
                       0.5 * map->fft_size());
    return checked("frequency_offset (a fraction of the symbol rate)", frequency_offset, -1, 1);
}

const simulator_options&
checked_options(const frame_format& format, int antennas, const simulator_options& options)
{
    format.check_antennas(antennas);
    checked_sps(format, options.sps);
    const auto& ofdm = format.layout().ofdm;
    checked_amplitude(options.amplitude);
    checked("doppler (a fraction of the symbol rate)", options.doppler, 0, ofdm ? 0.1 : 0.01);
    if (options.doppler > 0 && options.air.speed > 0)
        refuse("doppler and speed both set the Doppler shift: leave one out");
    if (options.air.sector && !options.channel.empty())
        refuse("sector shapes Rayleigh fading, not a given channel");
    checked("delay", options.delay.value_or(0), 0, 1e15);
    check_each_user(
        "user_delays", options.user_delays, format.users(), ofdm ? ofdm->fft_size() : 4);
    checked("clock_offset", options.clock_offset, -1000, 1000);
    checked_frequency_offset(format, options.frequency_offset);
    check_each_user("user_offsets", options.user_offsets, format.users(), 1);
    checked("phase_noise", options.phase_noise, 0, 1);
    checked("gain_spread", options.gain_spread, 0, 60);
    checked("phase_spread", options.phase_spread, 0, 180);
    checked("dc_offset", options.dc_offset.value_or(0), -200, 60);
    checked("iq_gain", options.iq_gain, -20, 20);
    checked("iq_phase", options.iq_phase, -45, 45);
    check_overflows(options);
    checked("sample_rate", options.sample_rate, 1e-3, 1e12);
    checked("center_frequency", options.center_frequency, 0, 1e15);
    checked_start_time(options.start_time);
    return options;
}

} // namespace gr::sohe_mimo::dsp::radio
