// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/estimation/single_carrier/flat_estimator.h"

#include "kernels/algebra.h"

#include <algorithm>
#include <cmath>

namespace gr::sohe_mimo::dsp {
namespace {

//! The detector whose formula an estimator is, unless least squares gives the same.
const linear_rule* rule_for(estimator kind, const pilot_solver& pilots)
{
    if (kind == estimator::sohe)
        return pilots.balanced ? nullptr : find_linear_rule("e-lmmse");
    return find_linear_rule(choices("estimator")[size_t(kind)]);
}

void scale(matrix& values, float factor)
{
    std::for_each(values[0], values[values.rows()], [factor](complex& value) { value *= factor; });
}

} // namespace

flat_estimator::flat_estimator(const frame_format& format,
                               const adc& converter,
                               int antennas,
                               const estimator_options& options)
    : pilot_estimator(options),
      d_last_pilots(format.layout().last_pilots),
      d_gain(converter.gain()),
      d_distortion_power(distortion_power(converter)),
      d_model(converter, format),
      d_table(make_code_table(converter)),
      d_pilots(format),
      d_unbiased(d_pilots.least_squares),
      d_pilot_levels(format.pilots(), antennas),
      d_last_levels(d_last_pilots.count, antennas),
      d_noise(format, converter, antennas),
      d_scaled_pilots(d_pilots.pilots),
      d_pilot_noise(format.pilots()),
      d_unit_scales(format.pilots())
{
    scale(d_unbiased, 1 / d_gain);
    if (const linear_rule* rule = rule_for(d_kind, d_pilots))
        d_weights.emplace(*rule, converter, format.users(), format.pilots());
    d_unit_scales.assign(column_values(format.pilots(), 1).data());
}

bool flat_estimator::estimate(const observations& frame,
                              const complex* truth,
                              channel_state& channel)
{
    if (frame.scales.is_void())
        return false;
    read_levels(frame, d_table, 0, d_pilot_levels);
    if (const size_t count = d_last_pilots.count) {
        read_levels(frame, d_table, d_last_pilots.first, d_last_levels);
        std::copy(
            d_last_levels[0], d_last_levels[count], d_pilot_levels[d_pilot_levels.rows() - count]);
    }
    channel.estimate_gain = 1;
    channel.error_factor = needs_truth() ? 0 : d_pilots.error_factor;
    if (!needs_truth())
        kernels::multiply(d_unbiased, d_pilot_levels, channel.gains);
    else if (!truth || !channel.read_csi(truth, frame.scales))
        return false;

    channel.noise_estimated = !d_noise_power;
    if (d_noise_power)
        channel.set_noise(*d_noise_power, frame);
    else
        d_noise.estimate(frame, d_pilot_levels, d_model, channel);
    if (!std::isfinite(channel.noise_power))
        return false;

    if (!needs_truth())
        allow_for_few_users(frame.scales, channel);
    if (d_kind == estimator::ls) {
        scale(channel.gains, d_gain);
        channel.estimate_gain *= d_gain;
    }
    if (d_weights && !detect_channel(frame.scales, channel))
        return false;
    // Codes cannot be NaN, but samples that changed after their scale was tagged can.
    return frame.codes || kernels::all_finite(channel.gains);
}

// The estimators take the pilots' sum for Gaussian. That of a few users passes the converter with
// more gain and less distortion: for two at 2 bits, 9% more and 40% less.
void flat_estimator::allow_for_few_users(const antenna_scales& scales, channel_state& channel) const
{
    const float noise = effective_noise(channel.noise, scales, d_distortion_power);
    const auto converter = d_model.under(1 - noise / 2);
    channel.estimate_gain = converter.pilot_gain / d_gain;
    channel.error_factor *= (noise + converter.pilot_distortion) / (noise + d_distortion_power);
}

bool flat_estimator::detect_channel(const antenna_scales& scales, channel_state& channel)
{
    const size_t users = channel.gains.rows(), pilots = d_pilot_levels.rows();
    float prepared_noise = -1, gains = 0;
    for (size_t k = 0; k < channel.gains.columns(); k++) {
        if (scales.rms()[k] == 0)
            continue;
        const float noise = channel.noise[k];
        const float variance = std::max(2 - noise, 2e-3f) / users; // beta
        // Under a fixed gain all antennas pose the same problem.
        if (noise != prepared_noise && !prepare_antenna(noise, variance))
            return false;
        prepared_noise = noise;

        float energy = 0, gain = 0;
        for (size_t user = 0; user < users; user++) {
            complex sum = 0;
            for (size_t pilot = 0; pilot < pilots; pilot++)
                sum += std::conj(d_weights->filters()[user][pilot]) * d_pilot_levels[pilot][k];
            channel.gains[user][k] = sum;
            energy += std::norm(sum);
            gain += d_weights->response()[user][user].real() / users;
        }
        gain *= d_gain * channel.estimate_gain;
        float factor = std::sqrt(variance);
        if (d_weights->rule().scales == linear_rule::scaling::unit_norm) {
            factor *= energy > 0 ? std::sqrt(users / energy) : 0;
            // The norm is forced, so the converter's gain is lost and the error takes a share.
            const float error = channel.error_factor * (noise + d_distortion_power);
            gain = std::sqrt(variance / (variance + error));
        }
        for (size_t user = 0; user < users; user++)
            channel.gains[user][k] *= factor;
        gains += gain;
    }
    channel.estimate_gain = gains / scales.live();
    return channel.estimate_gain > 0;
}

bool flat_estimator::prepare_antenna(float noise, float variance)
{
    d_scaled_pilots = d_pilots.pilots;
    scale(d_scaled_pilots, std::sqrt(variance));
    std::fill_n(d_pilot_noise.data(), d_pilot_noise.size(), noise);
    return d_weights->compute(
        d_scaled_pilots, { d_pilot_noise, d_model.gaussian() }, d_unit_scales);
}

} // namespace gr::sohe_mimo::dsp
