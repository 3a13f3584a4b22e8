// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/detection/single_carrier/sinr_predictor.h"

#include "kernels/algebra.h"

namespace gr::sohe_mimo::dsp {

sinr_predictor::sinr_predictor(const adc& converter, size_t users, size_t antennas)
    : d_gaussian_distortion(distortion_power(converter)),
      d_shrinkage(users, antennas),
      d_antennas(antennas),
      d_expected(users, users)
{
}

void sinr_predictor::predict(const matrix& filters,
                             const matrix& response,
                             const channel_estimate& channel,
                             const disturbance& rest,
                             const antenna_scales& scales,
                             symbol_quality& quality)
{
    const size_t users = response.rows();
    const converter_statistics& converter = rest.converter;
    d_shrinkage.fit(channel, rest.noise, d_gaussian_distortion, scales);
    if (!d_shrinkage.is_scalar())
        kernels::multiply(response, d_shrinkage.factors(), d_expected);
    const matrix& expected = d_shrinkage.is_scalar() ? response : d_expected;
    const float through =
        (d_shrinkage.is_scalar() ? d_shrinkage.mean() : 1) * converter.gain / channel.estimate_gain;

    // The channel's remaining error reaches each antenna from every user, as more noise.
    const float error = users * d_shrinkage.mean() * channel.error_factor;
    const float distortion = converter.distortion + error * d_gaussian_distortion;
    const float* shares = scales.distortion_shares().data();
    for (size_t k = 0; k < d_antennas.size(); k++)
        d_antennas[k] = ((1 + error) * rest.noise[k] + distortion * shares[k]) * int(shares[k] > 0);
    kernels::row_power(filters, d_antennas, quality.variance.data());
    if (rest.interference)
        rest.interference->add_leakage(filters, quality.variance.data());

    for (size_t user = 0; user < users; user++) {
        const complex* row = expected[user];
        float leakage = row[user].imag() * row[user].imag();
        for (size_t other = 0; other < users; other++)
            leakage += other == user ? 0 : std::norm(row[other]);
        const float gain = quality.gain[user] = through * row[user].real();
        quality.variance[user] = converter.gain * converter.gain * quality.variance[user] +
                                 through * through * leakage + gain * gain * converter.fluctuation;
    }
}

} // namespace gr::sohe_mimo::dsp
