// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/converter/converter_model.h"
#include "dsp/estimation/noise_pool.h"
#include "dsp/estimation/single_carrier/training.h"

namespace gr::sohe_mimo::dsp {

//! Channel and noise from soft decisions, under the linear model of the converter: one step of
//! expectation maximization.
class least_squares_refiner
{
public:
    least_squares_refiner(const frame_format& format, const adc& converter, size_t antennas);

    //! Leaves `channel` as it is if the symbols cannot tell the users apart.
    void refine(const observations& frame, const training& symbols, channel_state& channel);

private:
    void estimate_noise(const observations& frame,
                        converter_model::behaviour converter,
                        channel_state& channel);

    converter_model d_model;
    kernels::code_table d_table;
    matrix d_levels, d_conjugates, d_inverse, d_matched;
    column_values d_residual;
    noise_pool d_pool;
};

} // namespace gr::sohe_mimo::dsp
