// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/converter_model.h"

#include "dsp/frame.h"

#include <algorithm>
#include <cmath>

namespace gr::sohe_mimo::dsp {

// Edgeworth's expansion: an excess kurtosis k adds k / 24 E[f(x) He_4(x)] to a Gaussian's E[f(x)].
converter_model::converter_model(const adc& converter, const frame_format& format)
    : d_gain(converter.gain()),
      d_power(converter.output_power()),
      d_distortion(distortion_power(converter))
{
    const auto a = converter.hermite_coefficients(7);
    d_gain_slope = (std::sqrt(120) * a[5] + 4 * std::sqrt(6) * a[3]) / 24;
    d_compression = std::sqrt(6) * a[3] / (2 * a[1]);
    d_compression_slope =
        (std::sqrt(5040) * a[7] + 8 * std::sqrt(120) * a[5] + 8 * std::sqrt(6) * a[3]) /
        (48 * a[1]);

    const auto& outputs = converter.outputs();
    for (size_t m = 0; m < converter.thresholds().size(); m++) {
        const double x = converter.thresholds()[m];
        const double jump = outputs[m + 1] * outputs[m + 1] - outputs[m] * outputs[m];
        d_power_slope += jump * (x * x - 3) * x * std::exp(-x * x / 2) / std::sqrt(2 * M_PI) / 24;
    }
    for (const auto point : format.constellation())
        d_energy_variance += std::pow(std::norm(point) - 1, 2) / format.constellation().size();
}

converter_model::behaviour converter_model::under(float signal_share, float concentration) const
{
    // Fading makes the users' shares at one antenna less equal than their means are.
    const float faded = 2 * concentration / (1 + concentration);
    const float share = signal_share * signal_share;
    const float kurtosis = 1.5f * (d_energy_variance - 1) * faded * share;
    const float gain = std::max(d_gain + d_gain_slope * kurtosis, d_gain / 2);
    const float distortion = 2 * ((d_power + d_power_slope * kurtosis) / (gain * gain) - 1);
    // The gain falls as the input grows, and all inputs grow with the energy of the users' symbols.
    // A frame's AGC divides the fading out, which leaves a rail that is flatter than Gaussian.
    const float compression = d_compression - 1.5f * faded * share * d_compression_slope;
    return { gain,
             std::max(distortion, d_distortion / 2),
             compression * compression * share * d_energy_variance * faded / 2 };
}

} // namespace gr::sohe_mimo::dsp
