// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/estimation/channel_belief.h"

#include "kernels/algebra.h"

#include <algorithm>
#include <cmath>

namespace gr::sohe_mimo::dsp {

channel_belief::channel_belief(size_t users, size_t antennas)
    : mean(users, antennas),
      error(antennas),
      noise(antennas),
      d_shrinkage(users, antennas),
      d_pool(antennas, 0)
{
}

void channel_belief::assign(const observations& frame,
                            const channel_state& channel,
                            float distortion_power,
                            float margin)
{
    noise_estimated = channel.noise_estimated;
    const float common = effective_noise(channel.noise, frame.scales, distortion_power);
    const float raised = 1 + margin / std::max(common, least_rail_noise);
    d_shrinkage.fit(channel, channel.noise, distortion_power, frame.scales);
    if (d_shrinkage.is_scalar())
        mean = channel.gains;
    else
        kernels::multiply(d_shrinkage.factors(), channel.gains, mean);
    const float factor = (d_shrinkage.is_scalar() ? d_shrinkage.mean() : 1) / channel.estimate_gain;
    std::for_each(mean[0], mean[mean.rows()], [factor](complex& gain) { gain *= factor; });

    const float share = mean.rows() * d_shrinkage.mean() * channel.error_factor;
    for (size_t k = 0; k < noise.size(); k++) {
        noise[k] = raised * channel.noise[k];
        error[k] = share * (std::min(noise[k], 2.0f) + distortion_power);
    }
}

void channel_belief::match_power(const observations& frame)
{
    float power = kernels::real_inner_product(mean, mean);
    for (size_t k = 0; k < noise.size(); k++)
        power += frame.scales.rms()[k] > 0 ? error[k] + noise[k] : 0;
    const float factor = 2 * frame.scales.live() / power, amplitude = std::sqrt(factor);
    std::for_each(mean[0], mean[mean.rows()], [amplitude](complex& gain) { gain *= amplitude; });
    for (size_t k = 0; k < noise.size(); k++) {
        error[k] *= factor;
        noise[k] *= factor;
    }
}

void channel_belief::write(const observations& frame, channel_state& channel)
{
    channel.gains = mean;
    channel.estimate_gain = 1;
    channel.error_factor = 0;
    for (size_t k = 0; k < noise.size(); k++)
        channel.noise[k] = noise[k] + error[k];
    if (!channel.noise_estimated)
        return;
    d_pool.begin(frame.scales);
    d_pool.measure(noise, 4); // a frame's coarse cells may show it no better than so few samples
    channel.noise_power = d_pool.noise_power(
        std::max(d_pool.mean() - frame.dither_power, least_rail_noise), frame.scales);
}

} // namespace gr::sohe_mimo::dsp
