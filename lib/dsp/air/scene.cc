// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/air/scene.h"

#include "dsp/checks.h"

#include <gnuradio/sohe_mimo/limits.h>

#include <cmath>

namespace gr::sohe_mimo::dsp {
namespace {

constexpr double speed_of_light = 299792458 * 3.6; // km/h

//! TDL-A to TDL-E of 3GPP TR 38.901, clause 7.7.2: delays over the RMS delay spread, powers in dB.
const std::vector<path> tapped_delay_lines[] = {
    { { 0.0, -13.4 },    { 0.3819, 0.0 },   { 0.4025, -2.2 },  { 0.5868, -4.0 },  { 0.461, -6.0 },
      { 0.5375, -8.2 },  { 0.6708, -9.9 },  { 0.575, -10.5 },  { 0.7618, -7.5 },  { 1.5375, -15.9 },
      { 1.8978, -6.6 },  { 2.2242, -16.7 }, { 2.1718, -12.4 }, { 2.4942, -15.2 }, { 2.5119, -10.8 },
      { 3.0582, -11.3 }, { 4.081, -12.7 },  { 4.4579, -16.2 }, { 4.5695, -18.3 }, { 4.7966, -18.9 },
      { 5.0066, -16.6 }, { 5.3043, -19.9 }, { 9.6586, -29.7 } },
    { { 0, 0 },          { 0.1072, -2.2 }, { 0.2155, -4 },    { 0.2095, -3.2 }, { 0.287, -9.8 },
      { 0.2986, -1.2 },  { 0.3752, -3.4 }, { 0.5055, -5.2 },  { 0.3681, -7.6 }, { 0.3697, -3 },
      { 0.57, -8.9 },    { 0.5283, -9 },   { 1.1021, -4.8 },  { 1.2756, -5.7 }, { 1.5474, -7.5 },
      { 1.7842, -1.9 },  { 2.0169, -7.6 }, { 2.8294, -12.2 }, { 3.0219, -9.8 }, { 3.6187, -11.4 },
      { 4.1067, -14.9 }, { 4.279, -9.2 },  { 4.7834, -11.3 } },
    { { 0.0, -4.4 },     { 0.2099, -1.2 },  { 0.2219, -3.5 },  { 0.2329, -5.2 },  { 0.2176, -2.5 },
      { 0.6366, 0.0 },   { 0.6448, -2.2 },  { 0.656, -3.9 },   { 0.6584, -7.4 },  { 0.7935, -7.1 },
      { 0.8213, -10.7 }, { 0.9336, -11.1 }, { 1.2285, -5.1 },  { 1.3083, -6.8 },  { 2.1704, -8.7 },
      { 2.7105, -13.2 }, { 4.2589, -13.9 }, { 4.6003, -13.9 }, { 5.4902, -15.8 }, { 5.6077, -17.1 },
      { 6.3065, -16 },   { 6.6374, -15.7 }, { 7.0427, -21.6 }, { 8.6523, -22.8 } },
    { { 0, -0.2, 1 },
      { 0, -13.5 },
      { 0.035, -18.8 },
      { 0.612, -21 },
      { 1.363, -22.8 },
      { 1.405, -17.9 },
      { 1.804, -20.1 },
      { 2.596, -21.9 },
      { 1.775, -22.9 },
      { 4.042, -27.8 },
      { 7.937, -23.6 },
      { 9.424, -24.8 },
      { 9.708, -30 },
      { 12.525, -27.7 } },
    { { 0, -0.03, 1 },
      { 0, -22.03 },
      { 0.5133, -15.8 },
      { 0.544, -18.1 },
      { 0.563, -19.8 },
      { 0.544, -22.9 },
      { 0.7112, -22.4 },
      { 1.9092, -18.6 },
      { 1.9293, -20.8 },
      { 1.9589, -22.6 },
      { 2.6426, -22.3 },
      { 3.7136, -25.6 },
      { 5.4524, -20.2 },
      { 12.0034, -29.8 },
      { 20.6519, -29.2 } }
};

size_t profile_index(const std::string& profile)
{
    return choose("profile", profile, { "equal", "tdl-a", "tdl-b", "tdl-c", "tdl-d", "tdl-e" });
}

} // namespace

void scene::set_air(const frame_format& format, const air_options& options)
{
    air = options;
    if (air.snr)
        ebn0 = checked("snr", *air.snr, -190, INFINITY) - 10 * std::log10(format.bits_per_symbol());
    if (air.delay_spread_ns && !has_delay_spread())
        refuse("delay_spread_ns is for the profiles tdl-a to tdl-e");
    if (air.delay_spread_ns)
        delay_spread =
            checked("delay_spread_ns", *air.delay_spread_ns, 0, 1e12) * 1e-9 * air.sample_rate;
}

const scene& scene::check(const frame_format& format) const
{
    const size_t users = format.users();
    checked("correlation", correlation, -1, 1);
    checked("rician_factor", rician_factor, 0, 1e12);
    if (!path_loss.empty() && path_loss.size() != users)
        refuse("path_loss needs a value for each of the ",
               users,
               " users, but has ",
               path_loss.size());
    for (const double loss : path_loss)
        checked("path_loss", loss, -200, 200);
    checked("frequency", air.frequency, 0, 1e15);
    checked("sample_rate", air.sample_rate, 1e-3, 1e12);
    checked("speed", air.speed, 0, speed_of_light);
    if (doppler() > 0.05)
        refuse(
            "the Doppler shift is over a twentieth of the sample rate: lower speed or frequency, "
            "or raise sample_rate");
    checked("interferers", air.interferers, 0, limits::users);
    checked("inr", air.inr, -200, 200);
    checked("interferer_duty", air.interferer_duty, 0, 1);
    if (format.noise_power(ebn0) == 0 && air.interferers > 0)
        refuse("an interferer's power is given over the noise, so interferers need a finite ebn0");
    checked("phase_noise", air.phase_noise, 0, 180);
    checked("near_far", air.near_far, -200, 200);
    checked("sector", air.sector.value_or(0), 0, 90);
    checked("spacing", air.spacing, 0, 1000);
    if (air.sector && correlation != 0)
        refuse("a sector sets the antennas' correlation: leave correlation out");
    if (!measured && air.keep_path_loss)
        refuse("keep_path_loss is for measured channels");
    if (measured && (correlation != 0 || rician_factor != 0 || air.sector || air.speed != 0))
        refuse("correlation, rician_factor, sector and speed shape Rayleigh fading, not measured "
               "channels");
    if (measured && measured->gains.size() < users + air.interferers)
        refuse("the measured channels hold ",
               measured->gains.size(),
               " positions, too few for ",
               users + air.interferers,
               air.interferers ? " users and interferers" : " users");
    return *this;
}

bool scene::has_delay_spread() const { return !measured && profile_index(profile) > 0; }

std::vector<path> scene::paths(double longest) const
{
    std::vector<path> paths;
    if (!has_delay_spread()) {
        const int count = measured ? measured->paths : checked("taps", taps, 1, longest);
        for (int tap = 0; tap < count; tap++)
            paths.push_back({ double(tap), 1.0 / count, rician_factor / (1 + rician_factor) });
        return paths;
    }
    paths = tapped_delay_lines[profile_index(profile) - 1];
    checked("delay_spread (in samples)",
            delay_spread,
            0,
            std::floor(100 * longest / paths.back().delay) / 100);
    double total = 0;
    for (path& each : paths) {
        each.delay *= delay_spread;
        total += each.power = std::pow(10, each.power / 10);
    }
    for (path& each : paths)
        each.power /= total;
    return paths;
}

double scene::doppler() const
{
    return air.speed / speed_of_light * air.frequency / air.sample_rate;
}

} // namespace gr::sohe_mimo::dsp
