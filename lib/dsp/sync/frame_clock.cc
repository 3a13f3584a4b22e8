// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/sync/frame_clock.h"

#include <algorithm>
#include <cmath>

namespace gr::sohe_mimo::dsp::sync {
namespace {

// Standard deviations: of the clock offset before any measurement, and of its change in a frame.
constexpr double unknown_offset = 100e-6, offset_walk = 0.1e-6;
constexpr double largest_offset = 2000e-6;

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

void frame_clock::doubt_period() { d_period_variance = square(unknown_offset * d_period); }

double frame_clock::predicted_variance(uint64_t frames) const
{
    return d_position_variance +
           frames * (2 * d_covariance + frames * d_period_variance + square(d_timing_walk));
}

double frame_clock::tolerance(uint64_t frames, double variance) const
{
    return std::max(d_least_tolerance, 5 * std::sqrt(predicted_variance(frames) + variance));
}

void frame_clock::update(uint64_t frames, instant position, double variance)
{
    const double predicted = predicted_variance(frames), total = predicted + variance;
    const double covariance = d_covariance + frames * d_period_variance;
    const double surprise = position - predict(frames);

    d_position = predict(frames) + predicted / total * surprise;
    d_period = std::clamp(d_period + covariance / total * surprise,
                          d_nominal * (1 - largest_offset),
                          d_nominal * (1 + largest_offset));
    d_position_variance = predicted * variance / total;
    d_covariance = covariance * variance / total;
    d_period_variance += square(offset_walk * d_nominal) - square(covariance) / total;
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
