// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/single_carrier/linear_weights.h"
#include "dsp/estimation/pilot_estimator.h"
#include "dsp/estimation/single_carrier/noise_estimator.h"
#include "dsp/grid/frame_layout.h"
#include "dsp/grid/pilots.h"

namespace gr::sohe_mimo::dsp {

//! Channel and noise of one frame at a time, from its pilots.
class flat_estimator : public pilot_estimator
{
public:
    flat_estimator(const frame_format& format,
                   const adc& converter,
                   int antennas,
                   const estimator_options& options);

    bool estimate(const observations& frame, const complex* truth, channel_state& channel) override;

private:
    void allow_for_few_users(const antenna_scales& scales, channel_state& channel) const;
    bool detect_channel(const antenna_scales& scales, channel_state& channel);
    bool prepare_antenna(float noise, float variance);

    item_range d_last_pilots;
    float d_gain, d_distortion_power;
    converter_model d_model;
    kernels::code_table d_table;
    pilot_solver d_pilots;
    matrix d_unbiased; //!< least squares, over the converter's gain
    matrix d_pilot_levels, d_last_levels;
    noise_estimator d_noise;

    // The detection problem of one antenna, in which the pilots play the channel.
    std::optional<linear_weights> d_weights;
    matrix d_scaled_pilots;
    column_values d_pilot_noise;
    antenna_scales d_unit_scales;
};

} // namespace gr::sohe_mimo::dsp
