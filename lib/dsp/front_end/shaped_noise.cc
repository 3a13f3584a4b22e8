// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/front_end/shaped_noise.h"

#include "dsp/converter/sigma_delta.h"
#include "dsp/tuning.h"

#include <algorithm>

namespace gr::sohe_mimo::dsp {

shaped_noise::shaped_noise(const frame_format& format,
                           const adc& converter,
                           size_t antennas,
                           bool is_known)
    : d_dequantizer(format, converter, antennas),
      d_phasor(steering_phasor(converter)),
      d_error_power(std::pow(converter.outputs()[1] - converter.outputs()[0], 2) / 6),
      d_assumed_error(is_known ? d_error_power : 0),
      d_diagonal(antennas),
      d_below(antennas),
      d_samples(format.samples() * antennas),
      d_scales(antennas)
{
}

observations shaped_noise::whiten(const observations& frame, double noise_power)
{
    const size_t antennas = d_diagonal.size();
    d_scale = frame.scales.rms()[0];
    d_noise = std::clamp<double>(
        noise_power / d_scale / d_scale, tuned.sigma_delta_least_noise * d_error_power, 1e12);
    d_diagonal[0] = std::sqrt(d_noise + d_assumed_error);
    for (size_t k = 1; k < antennas; k++) {
        d_below[k] = -d_assumed_error * d_phasor / d_diagonal[k - 1];
        d_diagonal[k] = std::sqrt(d_noise + 2 * d_assumed_error - std::norm(d_below[k]));
    }

    d_dequantizer.dequantize(frame, d_samples.data());
    for (size_t k = 0; k < antennas; k++) {
        const float own = 1 / (d_scale * d_diagonal[k]);
        const complex last = d_below[k] / d_diagonal[k];
        for (size_t i = k; i < d_samples.size(); i += antennas)
            d_samples[i] = own * d_samples[i] - (k > 0 ? last * d_samples[i - 1] : 0);
    }
    d_scales.measure(d_samples.data(), d_samples.size() / antennas);
    return { d_samples.data(), nullptr, d_scales, 0, frame.number };
}

void shaped_noise::whiten(matrix& gains) const
{
    for (size_t row = 0; row < gains.rows(); row++) {
        complex last;
        for (size_t k = 0; k < gains.columns(); k++) {
            last = (gains[row][k] - d_below[k] * last) / d_diagonal[k];
            gains[row][k] = last * d_scales.inverse()[k];
        }
    }
}

void shaped_noise::colour(matrix& gains) const
{
    for (size_t row = 0; row < gains.rows(); row++) {
        complex last;
        for (size_t k = 0; k < gains.columns(); k++) {
            const complex own = gains[row][k] * d_scales.rms()[k];
            gains[row][k] = d_diagonal[k] * own + d_below[k] * last;
            last = own;
        }
    }
}

double shaped_noise::error_power(const observations& frame) const
{
    return d_error_power * std::pow(double(frame.scales.rms()[0]), 2);
}

// A change of N0 changes the whitened noise by the mean of the covariance's inverse eigenvalues. On
// a long array that is the mean over w of 1 / (N0 + 2 Q (1 - cos w)), or 1 / sqrt(N0 (N0 + 4 Q)).
double shaped_noise::noise_power_for(double whitened_noise) const
{
    const double noise =
        d_noise + (whitened_noise - 1) * std::sqrt(d_noise * (d_noise + 4.0 * d_assumed_error));
    return std::max<double>(noise, tuned.sigma_delta_least_noise * d_error_power) * d_scale *
           d_scale;
}

} // namespace gr::sohe_mimo::dsp
