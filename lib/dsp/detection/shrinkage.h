// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/front_end/channel_state.h"

namespace gr::sohe_mimo::dsp {

/*!
 * The channel that is to be expected, given an estimate of it: E[H | estimate] = estimate x T.
 *
 * Over the deviation of its error, an antenna's row of the estimate is CN(0, S), with S the users'
 * covariance plus I. The Gaussian posterior mean then has T = I - S^-1. The K antennas are K draws
 * of that row, and with W their N x N Gram matrix they give two estimates of S^-1:
 *
 *     K N / tr(W) x I   for users of like power and unlike channels (James and Stein), and
 *     (K - N) W^-1      for any users, unbiased but noisier (Efron and Morris).
 *
 * T goes from the first towards the second as far as they differ by more than chance. So a weak
 * user, or what tells two like channels apart, is shrunk more than the rest. The covariance of a
 * row's remaining error is T times the variance of the estimate's error.
 */
class shrinkage
{
public:
    shrinkage(size_t users, size_t antennas);

    //! \param noise at each antenna; it and \param distortion scale channel.error_factor
    void fit(const channel_estimate& channel,
             const column_values& noise,
             float distortion,
             const antenna_scales& scales);

    //! tr(T) / N. It is 1 for a known channel.
    float mean() const { return d_mean; }
    //! Whether T is mean() x I.
    bool is_scalar() const { return d_is_scalar; }
    //! conj(T), unless is_scalar(). Times gains [user][antenna], it gives their posterior mean.
    const matrix& factors() const { return d_factors; }

private:
    void raise_to_floor();

    column_values d_precision;
    matrix d_whitened, d_factors;
    float d_mean = 1;
    bool d_is_scalar = true;
};

} // namespace gr::sohe_mimo::dsp
