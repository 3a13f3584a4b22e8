// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/front_end/ofdm/bin_converter.h"

#include <cmath>

namespace gr::sohe_mimo::dsp::ofdm {
namespace {

// The table runs from 18 dB below the AGC's aim to 18 dB above.
constexpr int steps_per_octave = 8, middle_step = 6 * steps_per_octave;
constexpr int series_terms = 128;

float power_at(float step) { return 2 * std::exp2((step - middle_step) / steps_per_octave); }

} // namespace

bin_converter::bin_converter(const geometry& shape, const adc& converter)
    : d_shows_power(converter.cells() > 2), d_occupancy(float(shape.bins) / shape.size)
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
    sum_series(shape, converter);
}

// The mean over the used bins of a spectrum is the sum over the lags of its autocorrelation times
// that of the used bins themselves, c(t). The signal's is taken to be c(t) too, as it is on
// average.
void bin_converter::sum_series(const geometry& shape, const adc& converter)
{
    const auto a = converter.hermite_coefficients(series_terms - 1);
    const double distortion = converter.output_power() - a[0] * a[0] - a[1] * a[1];
    batches strip(shape.size);
    for (const uint32_t place : shape.places)
        strip[place][0] = 1.0f / shape.bins;
    shape.fft.inverse(strip.data());

    std::vector<double> lags(series_terms);
    for (size_t t = 1; t < shape.size; t++) {
        for (const double c : { strip[t][0], strip[t][1] }) {
            double power = c * c;
            for (int l = 2; l < series_terms && std::abs(power) > 1e-9; l++)
                lags[l] += power *= c;
        }
    }
    for (int l = 0; l < series_terms; l++)
        d_series.push_back(a[l] * a[l] * lags[l] / distortion);
    // The gain goes with the input's power p as d ln(gain) / d ln(p) = sqrt(6) a_3 / (2 a_1). Of
    // the third-order products that this makes, a share falls outside the used bins.
    d_fluctuation = 1.5 * std::pow(a[3] / a[1], 2) * d_occupancy * (1 + lags[3]);
}

converter_statistics bin_converter::at(float power) const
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

float bin_converter::input_power(float output_power) const
{
    const auto above =
        std::partition_point(d_table.begin() + 1, d_table.end() - 1, [=](const entry& each) {
            return each.output_power < output_power;
        });
    const float rise = std::max(above->output_power - above[-1].output_power, 1e-12f);
    const float short_of = std::clamp((above->output_power - output_power) / rise, 0.0f, 1.0f);
    return power_at(above - d_table.begin() - short_of);
}

bin_converter::spread bin_converter::spread_of(float signal_share) const
{
    const float share = std::clamp(signal_share, 0.0f, 1.0f);
    float excess = 0;
    for (auto term = d_series.rbegin(); term != d_series.rend(); ++term)
        excess = excess * share + *term;
    const float left = 1 - d_occupancy * (1 + excess);
    return { 1 + excess, d_occupancy < 1 ? std::max(left / (1 - d_occupancy), 0.0f) : 0 };
}

} // namespace gr::sohe_mimo::dsp::ofdm
