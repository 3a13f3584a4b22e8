// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/estimation/single_carrier/noise_estimator.h"
#include "dsp/grid/pilots.h"

namespace gr::sohe_mimo::dsp {

/*!
 * Finds converters whose thresholds are off centre, by the mean level that they give.
 *
 * Over T data vectors that mean is m = H s + d, where s is the mean of the symbols, of variance
 * 1 / T, and d is the DC. Data that are far from random also have a mean, but it lies in the users'
 * span. The DC points anywhere, and so what lies outside the span shows its power.
 */
class offset_estimator
{
public:
    offset_estimator(const frame_format& format, const adc& converter, size_t antennas);

    //! If the frame shows a DC, this sets the channel's `dc`, and takes it out of gains and noise.
    bool estimate(const observations& frame, channel_state& channel);

private:
    void measure_mean(const observations& frame);
    bool is_steady(const observations& frame);
    void fit_users(const matrix& gains, float ridge);

    frame_format d_format;
    converter_model d_model;
    kernels::code_table d_table;
    noise_estimator d_noise;
    //! What a DC of 1 adds to each user's least-squares estimate.
    matrix d_leaks;
    column_values d_live;
    matrix d_rows, d_pilot_levels, d_mean, d_gains, d_inverse, d_matched, d_symbols, d_rest,
        d_products;
};

} // namespace gr::sohe_mimo::dsp
