// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/front_end/channel_state.h"

namespace gr::sohe_mimo::dsp {

/*!
 * The noise power that the antennas share, from a measure of each one's disturbance.
 *
 * One antenna shows little of its own noise, so they are averaged. No single one may decide that
 * mean, and two kinds would:
 *
 * - One that hears little, whose scale magnifies its noise. Below a knee near the middle scale, an
 *   antenna is weighted by its power, which undoes that.
 * - One with far more noise than the rest. It is left out, and keeps its own measure.
 *
 * In a mixed array the finer converters show the noise best, and weigh more.
 *
 * Measures are in any unit, over the square of the antenna's scale.
 */
class noise_pool
{
public:
    //! \param distortion that the measures hold besides the noise; see distortion_power()
    noise_pool(size_t antennas, float distortion);

    //! Takes in every antenna but those 60 dB below the knee.
    void begin(const antenna_scales& scales);
    /*!
     * Takes their measures, each a sum or mean of the squares of this many complex `samples`.
     * \return whether it left out an outlier, which it does while more than `least` remain
     */
    bool measure(const column_values& measures, size_t samples, size_t least = 2);

    size_t size() const { return d_size; }
    //! From 0 to 1. They are 0 outside the pool.
    const column_values& weights() const { return d_weights; }
    //! The weighted mean of the measures.
    float mean() const { return d_total / d_weight; }
    float mean_weight() const { return d_weight / d_size; }

    //! N0 in the input's units, if this is the mean noise.
    double noise_power(float noise, const antenna_scales& scales);
    /*!
     * Sets the channel's noise.
     * \param disturbance what mean() amounts to: noise, dither and distortion
     * \param distortion that of the coarsest converter
     */
    void
    write(float disturbance, float distortion, const observations& frame, channel_state& channel);

private:
    float middle_scale(const antenna_scales& scales);
    void weigh_converters(const antenna_scales& scales);

    float d_distortion;
    column_values d_weights, d_products, d_fineness;
    const column_values* d_measures = nullptr;
    size_t d_size = 0;
    float d_knee_share, d_knee = 0;
    float d_weight = 0, d_total = 0; //!< the sums of the weights, and of the weighted measures
};

} // namespace gr::sohe_mimo::dsp
