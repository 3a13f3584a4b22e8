// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/air/delay_profile.h"

#include "dsp/checks.h"

#include <cmath>

namespace gr::sohe_mimo::dsp {
namespace {

//! Delays over the RMS delay spread, and powers in dB: 3GPP TR 38.901, clause 7.7.2.
const std::vector<path> tdl_a = {
    { 0.0, -13.4 },    { 0.3819, 0.0 },   { 0.4025, -2.2 },  { 0.5868, -4.0 },  { 0.461, -6.0 },
    { 0.5375, -8.2 },  { 0.6708, -9.9 },  { 0.575, -10.5 },  { 0.7618, -7.5 },  { 1.5375, -15.9 },
    { 1.8978, -6.6 },  { 2.2242, -16.7 }, { 2.1718, -12.4 }, { 2.4942, -15.2 }, { 2.5119, -10.8 },
    { 3.0582, -11.3 }, { 4.081, -12.7 },  { 4.4579, -16.2 }, { 4.5695, -18.3 }, { 4.7966, -18.9 },
    { 5.0066, -16.6 }, { 5.3043, -19.9 }, { 9.6586, -29.7 }
};
const std::vector<path> tdl_c = {
    { 0.0, -4.4 },     { 0.2099, -1.2 },  { 0.2219, -3.5 },  { 0.2329, -5.2 },  { 0.2176, -2.5 },
    { 0.6366, 0.0 },   { 0.6448, -2.2 },  { 0.656, -3.9 },   { 0.6584, -7.4 },  { 0.7935, -7.1 },
    { 0.8213, -10.7 }, { 0.9336, -11.1 }, { 1.2285, -5.1 },  { 1.3083, -6.8 },  { 2.1704, -8.7 },
    { 2.7105, -13.2 }, { 4.2589, -13.9 }, { 4.6003, -13.9 }, { 5.4902, -15.8 }, { 5.6077, -17.1 },
    { 6.3065, -16 },   { 6.6374, -15.7 }, { 7.0427, -21.6 }, { 8.6523, -22.8 }
};

size_t kind_of(const std::string& profile)
{
    return choose("profile", profile, { "equal", "tdl-a", "tdl-c" });
}

} // namespace

bool is_tapped_delay_line(const std::string& profile) { return kind_of(profile) > 0; }

std::vector<path>
delay_profile(const std::string& profile, int taps, double delay_spread, double longest)
{
    const size_t kind = kind_of(profile);
    std::vector<path> paths;
    if (kind == 0) {
        for (int tap = 0; tap < checked("taps", taps, 1, std::floor(longest) + 1); tap++)
            paths.push_back({ double(tap), 1.0 / taps });
        return paths;
    }
    paths = kind == 1 ? tdl_a : tdl_c;
    checked("delay_spread", delay_spread, 0, std::floor(100 * longest / paths.back().delay) / 100);
    double total = 0;
    for (path& each : paths) {
        each = { each.delay * delay_spread, std::pow(10, each.power / 10) };
        total += each.power;
    }
    for (path& each : paths)
        each.power /= total;
    return paths;
}

} // namespace gr::sohe_mimo::dsp
