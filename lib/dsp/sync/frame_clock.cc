// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/sync/frame_clock.h"

#include "dsp/tuning.h"

#include <algorithm>
#include <cmath>

namespace gr::sohe_mimo::dsp::sync {
namespace {

double square(double x) { return x * x; }

} // namespace

frame_clock::frame_clock(double period, double least_tolerance, double timing_walk)
    : d_nominal(period),
      d_least_tolerance(least_tolerance),
      d_timing_walk(timing_walk),
      d_period(period)
{
    doubt_period();
}

void frame_clock::doubt_period()
{
    d_period_variance = square(sync_tuning::clock_prior * d_period);
}

double frame_clock::predicted_variance(uint64_t frames) const
{
    return d_position_variance +
           frames * (2 * d_covariance + frames * d_period_variance + square(d_timing_walk));
}

double frame_clock::tolerance(uint64_t frames, double variance) const
{
    return std::max(d_least_tolerance,
                    sync_tuning::jump_deviations *
                        std::sqrt(predicted_variance(frames) + variance));
}

void frame_clock::update(uint64_t frames, instant position, double variance)
{
    const double predicted = predicted_variance(frames), total = predicted + variance;
    const double covariance = d_covariance + frames * d_period_variance;
    const double innovation = position - predict(frames);

    d_position = predict(frames) + predicted / total * innovation;
    d_period = std::clamp(d_period + covariance / total * innovation,
                          d_nominal * (1 - sync_tuning::largest_clock_offset),
                          d_nominal * (1 + sync_tuning::largest_clock_offset));
    d_position_variance = predicted * variance / total;
    d_covariance = covariance * variance / total;
    d_period_variance += square(sync_tuning::clock_walk * d_nominal) - square(covariance) / total;
    d_confirmed = true;
}

void frame_clock::restart(instant position, double variance)
{
    // Two misses in a row speak against the period, not for two gaps.
    if (!d_confirmed)
        doubt_period();
    d_position = position;
    d_position_variance = variance;
    d_covariance = 0;
    d_confirmed = false;
}

} // namespace gr::sohe_mimo::dsp::sync
