// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/soft_symbols.h"

#include <gnuradio/sohe_mimo/frame_format.h>

#include <array>

namespace gr::sohe_mimo::dsp {

/*!
 * Measures the error of symbols without knowing what was sent.
 *
 * The residual is a symbol's distance from the nearest point of the constellation. It is less than
 * the error wherever that point is the wrong one. But its mean square D grows with the variance v
 * of a Gaussian error, so a table of D(v) gives v back.
 */
class residual_meter
{
public:
    explicit residual_meter(const frame_format& format);

    //! Takes each user's gain, or with `by_block` each [coherence block][user].
    void set_gains(const float* gains, bool by_block);
    //! Measures `count` data vectors from `first` on, which is a multiple of a batch.
    void measure(const kernels::complex* data, size_t first, size_t count);

    //! D(v), and its inverse.
    float residual_of(float error) const { return interpolate(d_errors, d_residuals, error); }
    float error_of(float residual) const { return interpolate(d_residuals, d_errors, residual); }

    //! For each user, the mean squares of the residuals and of the symbols, over the gain.
    std::vector<float> residual, power;
    //! Likewise the square of the symbols' mean.
    std::vector<float> squared_mean;

private:
    //! From an error of zero, and then from -42 dB to 27 dB in steps of 1.5 dB.
    using table = std::array<float, 48>;
    static float interpolate(const table& from, const table& to, float value);

    frame_format d_format;
    kernels::alphabet d_alphabet;
    table d_errors{}, d_residuals{};
    //! [vector][user], for one batch of vectors that repeats or else for the whole frame.
    std::vector<float> d_inverse_gains;
    bool d_gains_repeat = true;
    std::vector<float> d_sums; //!< [kind][place]
};

} // namespace gr::sohe_mimo::dsp
