// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/converter/converter_model.h"
#include "dsp/estimation/noise_pool.h"

namespace gr::sohe_mimo::dsp {

/*!
 * Estimates the noise from what the channel cannot explain, less the converter's distortion.
 *
 * With more antennas than users that is the part of some data symbols outside the channel's span,
 * which needs no decisions and ignores phase drift. Otherwise it is what is left of spare pilots
 * or, with none, of the first decisions.
 */
class noise_estimator
{
public:
    noise_estimator(const frame_format& format, const adc& converter, int antennas);

    //! Sets the noise of a channel whose gains are the truth or the least-squares estimate.
    void estimate(const observations& frame,
                  const matrix& pilot_levels,
                  const converter_model& model,
                  channel_state& channel);

private:
    // These give the pool's mean of noise and distortion, at the converter's output.
    float outside_span(const antenna_scales& scales, const channel_state& channel);
    void restore_leverage(const matrix& gains);
    float left_of_decisions(const channel_state& channel);
    float left_of_pilots(const channel_state& channel, const matrix& levels, size_t spare);

    //! From d_levels to d_symbols, which are zero if the channel cannot be inverted.
    void zero_force(const matrix& gains);
    //! Hands the pool what is left of `levels`. True if it then left an antenna out.
    bool pool_residual(const matrix& levels, size_t rows, const matrix& sent, const matrix& gains);

    frame_format d_format;
    float d_gain;
    kernels::code_table d_table;
    //! d_pilots and d_symbols are [row][user], times the converter's gain.
    matrix d_pilots, d_levels, d_weighted, d_inverse, d_matched, d_symbols;
    column_values d_residual;
    noise_pool d_pool;
};

} // namespace gr::sohe_mimo::dsp
