// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/front_end/channel_state.h"
#include "dsp/tuning.h"

namespace gr::sohe_mimo::dsp {

/*!
 * What one frame holds beyond a still channel in white noise.
 *
 * On a coherence block at the time t, the antennas hear the row
 *
 *     y = x (H + p_1(t) H_1 + p_2(t) H_2 + ...) + s G + noise.
 *
 * The p_j are Legendre polynomials over the frame: a basis expansion of the channel (Giannakis and
 * Tepedelenlioglu, Proc. IEEE, 1998). The rows of G are the channels of further senders, whose
 * symbols s are Gaussian with unit power. Unlike a whitening of y, that leaves each ADC's cells as
 * they are. A group of neighbouring blocks shares one G, so an interferer whose own channel changes
 * across the group takes several rows.
 */
class environment
{
public:
    static constexpr size_t most_degree = 3, most_directions = 16, group_size = 8;

    environment(const frame_format& format, size_t antennas, bool interference, bool motion);

    //! Makes it still and empty.
    void clear();
    void clear_interferers();
    bool has_interferers() const;

    //! The time of a frame's symbol, from 0 at the frame's start to 1 at its end.
    static float time_of(float symbol, size_t symbols) { return (symbol + 0.5f) / symbols; }
    //! p_degree(time), whose mean square up to the horizon is 1.
    float polynomial(size_t degree, float time) const;
    //! The channel at a time, if its mean is H. The result holds until the next call.
    const matrix& gains_at(const matrix& mean, float time);

    //! Only what comes before this time is fitted. The polynomials predict what follows it.
    float horizon() const { return d_horizon; }
    //! How far they predict it.
    float reach() const { return d_horizon + 1.0f / tuned.motion_steps; }
    //! Moves the horizon, and expands the same channel in the new polynomials.
    void set_horizon(float horizon, matrix& mean);

    //! Whether the interferers' power changes enough within the frame to matter to the converters.
    bool has_bursts = false;
    //! That power over its mean, in equal parts of the frame: an OFDM symbol, or a few vectors.
    std::vector<float> activity;
    size_t part_at(float time) const { return time * activity.size(); }
    float activity_at(float time) const { return has_bursts ? activity[part_at(time)] : 1; }
    //! Whether one set of weights serves the whole frame.
    bool is_steady() const { return degree == 0 && !has_bursts; }

    //! At each antenna, the mean power in the samples of the interferers, and of H_1 and on.
    column_values interference_power, drift_power;

    //! Whether interferers and motion are looked for.
    bool seeks_interferers = false, seeks_motion = false;

    //! H_1 and on, laid out as the gains are. Those past the degree are not read.
    std::vector<matrix> drift;
    size_t degree = 0;
    //! G for each group.
    std::vector<matrix> directions;

    //! Each interferer's power on a used bin of one antenna, in the input's units, falling.
    std::vector<float> interferer_powers;
    //! Each user's RMS Doppler spread in cycles a sample. Empty unless some user has one.
    std::vector<float> doppler_spreads;

private:
    matrix d_gains;
    float d_horizon = 1;
};

} // namespace gr::sohe_mimo::dsp
