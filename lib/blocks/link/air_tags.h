// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/support/tags.h"

#include <gnuradio/sohe_mimo/air_totals.h>

#include <cmath>

namespace gr::sohe_mimo {

//! The totals of one frame. On a still, quiet one this allocates nothing.
inline air_totals read_air(const frame_tags& tags, size_t users)
{
    air_totals air;
    air.frames = 1;
    if (const pmt::pmt_t powers = tags.find(tags::interference); pmt::is_f32vector(powers)) {
        const double noise = tags::as_number(tags.find(tags::noise_power)).value_or(NAN);
        for (const float power : pmt::f32vector_elements(powers))
            air.inr_sums.push_back(10 * std::log10(power / noise));
        air.interfered_frames.assign(air.inr_sums.size(), 1);
    }
    if (const float* spreads = tags::as_floats(tags.find(tags::doppler_spread), users)) {
        air.moving_frames = 1;
        for (size_t user = 0; user < users; user++)
            air.doppler_sums.push_back(spreads[user] * spreads[user]);
    }
    const float* sinr = tags::as_floats(tags.find(tags::sinr), users);
    const float* shortfall = tags::as_floats(tags.find(tags::sinr_shortfall), users);
    for (size_t user = 0; sinr && shortfall && user < users; user++) {
        const double error = 1 / (1.0 + sinr[user]) - 1 / (1.0 + sinr[user] * shortfall[user]);
        air.unpredicted_error.push_back(error > 0 && error <= 1 ? error : 0);
    }
    return air;
}

} // namespace gr::sohe_mimo
