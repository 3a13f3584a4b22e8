// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/noise_estimator.h"

#include "kernels/algebra.h"

#include <algorithm>

namespace gr::sohe_mimo::dsp {
namespace {

//! Enough for about 240 residual values, which measure a variance to 0.3 dB.
size_t symbols_to_use(const frame_format& format, int antennas)
{
    const size_t wanted = std::max(240 / std::max(antennas - format.users(), 1), 4);
    return std::min<size_t>(wanted, format.data_symbols());
}

} // namespace

noise_estimator::noise_estimator(const frame_format& format, const adc& converter, int antennas)
    : d_format(format),
      d_gain(converter.gain()),
      d_distortion_power(distortion_power(converter)),
      d_table(make_code_table(converter)),
      d_levels(symbols_to_use(format, antennas), antennas),
      d_inverse(format.users(), format.users()),
      d_matched(format.users(), d_levels.rows()),
      d_solved(format.users(), d_levels.rows()),
      d_antennas(antennas)
{
}

double noise_estimator::estimate(const frame_view& frame,
                                 const channel_state& channel,
                                 const matrix& pilot_levels)
{
    auto disturbance = outside_span(frame, channel);
    if (!disturbance)
        disturbance = left_of_pilots(frame, channel, pilot_levels);
    // A square system with no spare pilots shows nothing of its noise: assume it is 20 dB down.
    const float noise =
        disturbance ? *disturbance - d_distortion_power - frame.dither_power : 0.02f;
    // Noise far below the distortion cannot be told from none.
    return in_input_units(std::clamp(noise, 0.02f * d_distortion_power + 1e-6f, 2.0f),
                          frame.scales);
}

std::optional<float> noise_estimator::outside_span(const frame_view& frame,
                                                   const channel_state& channel)
{
    const size_t users = d_inverse.rows(), symbols = d_levels.rows(), live = frame.scales.live();
    if (live <= users)
        return {};
    kernels::multiply_adjoint_hermitian(channel.gains, channel.gains, d_inverse);
    float channel_energy = 0;
    for (size_t user = 0; user < users; user++)
        channel_energy += d_inverse[user][user].real();
    // Silent users, and users that share a channel, must not make this fail.
    for (size_t user = 0; user < users; user++)
        d_inverse[user][user] = d_inverse[user][user].real() * (1 + 4e-6f) + 1e-9f;
    if (!kernels::invert_hermitian(d_inverse))
        return {};

    read_levels(frame, d_table, d_format.pilots(), d_levels);
    kernels::column_power(d_levels, d_antennas);
    float residue = kernels::sum(d_antennas);
    kernels::multiply_adjoint(channel.gains, d_levels, d_matched);
    kernels::multiply(d_inverse, d_matched, d_solved);
    residue -= kernels::real_inner_product(d_matched, d_solved);
    const float total = std::max(residue, 0.0f) / (symbols * (live - users) * d_gain * d_gain);

    // The estimate's own error leaves signal outside its span, as far as the estimate is trusted.
    const float error_share = users * channel.error_factor, power = channel_energy / live + 1e-9f;
    float disturbance = total / (1 + error_share);
    for (int round = 0; round < 2; round++) {
        const float trust = std::max(1 - error_share * disturbance / power, 0.0f);
        disturbance = total / (1 + error_share * trust);
    }
    return disturbance;
}

std::optional<float> noise_estimator::left_of_pilots(const frame_view& frame,
                                                     const channel_state& channel,
                                                     const matrix& pilot_levels) const
{
    const int spare = d_format.pilots() - (channel.error_factor > 0 ? d_format.users() : 0);
    if (spare == 0)
        return {};
    double residue = 0;
    for (int pilot = 0; pilot < d_format.pilots(); pilot++) {
        for (size_t k = 0; k < pilot_levels.columns(); k++) {
            complex rest = pilot_levels[pilot][k] / d_gain;
            for (int user = 0; user < d_format.users(); user++)
                rest -= d_format.pilot_matrix()[user][pilot] * channel.gains[user][k];
            residue += std::norm(rest);
        }
    }
    return residue / (spare * frame.scales.live());
}

// One N0 is a larger share of a weak antenna. The cap stops a nearly dead one from deciding it.
double noise_estimator::in_input_units(float noise, const antenna_scales& scales)
{
    const float typical = scales.typical();
    for (size_t k = 0; k < d_antennas.size(); k++) {
        const float weakness = std::min(typical * scales.inverse()[k], 5.0f);
        d_antennas[k] = weakness * weakness;
    }
    return double(typical) * typical * noise * scales.live() / kernels::sum(d_antennas);
}

} // namespace gr::sohe_mimo::dsp
