// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/converter/converter_curve.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::sohe_mimo::dsp {
namespace {

// The table runs from 18 dB below the AGC's aim to 18 dB above.
constexpr int steps_per_octave = 8, middle_step = 6 * steps_per_octave;

float power_at(float step) { return 2 * std::exp2((step - middle_step) / steps_per_octave); }

} // namespace

converter_curve::converter_curve(const adc& converter) : d_shows_power(converter.cells() > 2)
{
    if (converter.cells() == 0)
        return;
    for (int step = 0; step <= 2 * middle_step; step++) {
        const double rms = std::sqrt(power_at(step) / 2);
        std::vector<double> thresholds = converter.thresholds();
        for (double& threshold : thresholds)
            threshold /= rms;
        entry next = d_table.empty() ? entry{ 1e-3f, 1e6f, 0 } : d_table.back();
        try {
            const adc scaled = adc::custom(thresholds, converter.outputs());
            const auto a = scaled.hermite_coefficients(1);
            const double variance = scaled.output_power() - a[0] * a[0];
            next = { float(a[1] / rms),
                     float(variance / (a[1] * a[1]) - 1),
                     float(2 * scaled.output_power()) };
        } catch (const std::invalid_argument&) {
            // So weak an input reaches no threshold.
        }
        d_table.push_back(next);
    }
}

converter_statistics converter_curve::at(float power) const
{
    if (d_table.empty())
        return { 1, 0 };
    // Written so that NaN takes the first entry.
    const float step =
        std::min<float>(std::max(0.0f, middle_step + steps_per_octave * std::log2(power / 2)),
                        2 * middle_step - 1e-3f);
    const entry &below = d_table[size_t(step)], &above = d_table[size_t(step) + 1];
    const float share = step - std::floor(step);
    return { below.gain + share * (above.gain - below.gain),
             power_at(step) * (below.distortion_share +
                               share * (above.distortion_share - below.distortion_share)) };
}

float converter_curve::input_power(float output_power) const
{
    const auto above =
        std::partition_point(d_table.begin() + 1, d_table.end() - 1, [=](const entry& each) {
            return each.output_power < output_power;
        });
    const float rise = std::max(above->output_power - above[-1].output_power, 1e-12f);
    const float short_of = std::clamp((above->output_power - output_power) / rise, 0.0f, 1.0f);
    return power_at(above - d_table.begin() - short_of);
}

} // namespace gr::sohe_mimo::dsp
