// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/linear_detector.h"

#include "kernels/algebra.h"

#include <algorithm>
#include <cmath>

namespace gr::sohe_mimo::dsp {
namespace {

//! Rounding the weights may add this share to the error: 0.02 dB.
constexpr float rounding_share = 0.005f;

} // namespace

linear_detector::linear_detector(detector kind,
                                 const frame_format& format,
                                 const adc& converter,
                                 int antennas)
    : d_symbols(format.length()),
      d_model(converter, format),
      d_weights(kind, converter, format.users(), antennas),
      d_filters(converter, format.users(), antennas, format.length()),
      d_disturbance(antennas),
      d_user_power(format.users()),
      d_gain(format.users()),
      d_sinr(format.users()),
      d_tolerance(format.users())
{
}

bool linear_detector::detect(const frame_view& frame,
                             const channel_state& channel,
                             complex* symbols)
{
    if (!d_weights.compute(channel.gains, channel.noise, frame.scales))
        return false;
    predict(channel);
    d_filters.apply(d_weights.filters(), d_tolerance.data(), frame, symbols);
    if (d_weights.normalizes())
        normalize(symbols);
    return true;
}

void linear_detector::predict(const channel_state& channel)
{
    const size_t users = d_sinr.size(), antennas = d_disturbance.size();
    // Means over the antennas count each as much as a good detector does.
    const float distortion = d_model.gaussian_distortion();
    for (size_t k = 0; k < antennas; k++)
        d_disturbance[k] = 1 / (channel.noise[k] + distortion);
    kernels::row_power(channel.gains, d_disturbance, d_user_power.data());
    const float noise = 1 - distortion * kernels::sum(d_disturbance) / antennas;
    float total = 1e-30f, concentration = 0;
    for (const float power : d_user_power)
        total += power;
    for (const float power : d_user_power)
        concentration += (power / total) * (power / total);
    const float measured = total / (antennas * channel.estimate_gain * channel.estimate_gain);

    // Given the estimate, the channel is `trust` times it plus an unknown rest, which is noise.
    const float error = users * channel.error_factor;
    const float signal = std::max(measured - error, 0.1f * measured);
    const float trust = signal / (signal + error);
    const auto converter = d_model.under(signal / (signal + std::max(noise, 0.0f)), concentration);
    for (size_t k = 0; k < antennas; k++)
        d_disturbance[k] = (channel.noise[k] + converter.distortion) * (1 + trust * error);
    kernels::row_power(d_weights.filters(), d_disturbance, d_tolerance.data());

    const float through = converter.gain * trust / channel.estimate_gain;
    for (size_t user = 0; user < users; user++) {
        const complex* response = d_weights.response()[user];
        float leakage = 0;
        for (size_t other = 0; other < users; other++)
            leakage += other == user ? 0 : std::norm(response[other]);
        const float gain = d_gain[user] = through * response[user].real();
        const float disturbance = converter.gain * converter.gain * d_tolerance[user];
        const float variance =
            disturbance + through * through * leakage + gain * gain * converter.fluctuation;
        d_sinr[user] = variance > 0 ? gain * gain / variance : 0;
        d_tolerance[user] = rounding_share * disturbance;
    }
}

void linear_detector::normalize(complex* symbols)
{
    const size_t users = d_sinr.size();
    for (complex* vector = symbols; vector < symbols + d_symbols * users; vector += users) {
        float energy = 0;
        for (size_t user = 0; user < users; user++)
            energy += std::norm(vector[user]);
        const float factor = energy > 0 ? std::sqrt(users / energy) : 0;
        for (size_t user = 0; user < users; user++)
            vector[user] *= factor;
    }
    // The norm that was sent varies too, and forcing it is an error of its own.
    const float forced = d_model.energy_variance() / (4 * users);
    for (size_t user = 0; user < users; user++) {
        d_sinr[user] /= 1 + d_sinr[user] * forced;
        d_gain[user] = std::sqrt(d_sinr[user] / (1 + d_sinr[user]));
    }
}

} // namespace gr::sohe_mimo::dsp
