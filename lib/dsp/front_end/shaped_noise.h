// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/converter/frame_quantizer.h"
#include "dsp/front_end/channel_state.h"

namespace gr::sohe_mimo::dsp {

/*!
 * Turns a sigma-delta array's frame into that of an array with no quantizer, and white noise.
 *
 * The quantization errors are taken to be independent, and uniform over a step, with the power Q.
 * With D the steered first difference along the array, the disturbance then has the tridiagonal
 * covariance N0 I + Q D D^H. Its Cholesky factor L has two diagonals, so whitening by L^-1 costs
 * one product for each antenna. The whitened frame has the channel L^-1 H, and a noise power of 1.
 */
class shaped_noise
{
public:
    //! \param is_known false for a receiver that is blind to the converter, and takes Q for 0
    shaped_noise(const frame_format& format, const adc& converter, size_t antennas, bool is_known);

    //! The converter that the algorithms are to assume.
    static adc seen_behind(const adc& converter)
    {
        return converter.feedback() ? adc(0) : converter;
    }

    //! It holds until the next call. \param noise_power N0, in the input's units
    observations whiten(const observations& frame, double noise_power);
    //! From the channel of that frame to that of the whitened one, and back.
    void whiten(matrix& gains) const;
    void colour(matrix& gains) const;

    //! In the input's units: Q, and the N0 that would give the whitened frame this noise power.
    double error_power(const observations& frame) const;
    double noise_power_for(double whitened_noise) const;

private:
    frame_dequantizer d_dequantizer;
    complex d_phasor;
    float d_error_power, d_assumed_error;
    //! Of the last frame. The noise is over the square of the scale, as the errors above are.
    float d_scale = 1, d_noise = 0;
    //! L: its diagonal, and what lies to the left of that.
    std::vector<float> d_diagonal;
    std::vector<complex> d_below;
    kernels::aligned_vector<complex> d_samples;
    antenna_scales d_scales;
};

} // namespace gr::sohe_mimo::dsp
