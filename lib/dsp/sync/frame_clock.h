// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::sohe_mimo::dsp::sync {

//! A time in samples from the stream's start. A double would lose the fraction within weeks.
using instant = long double;

//! A Kalman filter on the last preamble's position p and the period T, both in samples. Over n
//! frames p becomes p + n T, both take a random walk, and p is measured.
class frame_clock
{
public:
    /*!
     * All in samples.
     * \param period      from one preamble to the next, at the sender
     * \param timing_walk the standard deviation of the timing's wander over a frame, as the
     *                    channel changes
     */
    frame_clock(double period, double least_tolerance, double timing_walk);

    instant predict(uint64_t frames) const { return d_position + frames * d_period; }
    double period() const { return d_period; }
    //! The fraction by which the sender's clock runs faster than the receiver's.
    double offset() const { return d_nominal / d_period - 1; }

    //! How many samples a measurement of this variance can be off predict() with none dropped.
    double tolerance(uint64_t frames, double variance) const;

    //! Takes the preamble that came `frames` after the last.
    void update(uint64_t frames, instant position, double variance);
    //! Starts from a preamble whose distance from the last says nothing of the clock.
    void restart(instant position, double variance);
    //! Moves the position by what is known not to be drift.
    void shift(double samples) { d_position += samples; }

private:
    double predicted_variance(uint64_t frames) const;
    void doubt_period();

    double d_nominal, d_least_tolerance, d_timing_walk;
    instant d_position = 0;
    double d_period;
    double d_position_variance = 0, d_covariance = 0, d_period_variance = 0;
    bool d_confirmed = false;
};

} // namespace gr::sohe_mimo::dsp::sync
