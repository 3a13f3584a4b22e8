// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/shrinkage.h"
#include "dsp/detection/single_carrier/disturbance.h"

namespace gr::sohe_mimo::dsp {

//! Each user's output is gain x symbol + an error of this variance.
struct symbol_quality {
    explicit symbol_quality(size_t users) : gain(users), variance(users) {}

    float sinr(size_t user) const
    {
        return variance[user] > 0 ? gain[user] * gain[user] / variance[user] : 0;
    }

    std::vector<float> gain, variance;
};

/*!
 * Predicts the output of any linear filters G.
 *
 * With the posterior of the channel from `shrinkage`, the expected response is G x estimate x T.
 * Its diagonal is the gain. The error holds the rest of that response, the filtered noise and
 * distortion, what is still unknown of every user's channel, and the converter's fluctuating gain.
 */
class sinr_predictor
{
public:
    sinr_predictor(const adc& converter, size_t users, size_t antennas);

    //! \param filters conj(G), and \param response conj(G x estimate), as linear_weights has them
    void predict(const matrix& filters,
                 const matrix& response,
                 const channel_estimate& channel,
                 const disturbance& rest,
                 const antenna_scales& scales,
                 symbol_quality& quality);

private:
    float d_gaussian_distortion;
    shrinkage d_shrinkage;
    column_values d_antennas;
    matrix d_expected;
};

} // namespace gr::sohe_mimo::dsp
