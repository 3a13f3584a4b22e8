// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/detection/single_carrier/channel_belief.h"

#include "kernels/algebra.h"

#include <algorithm>
#include <cmath>

namespace gr::sohe_mimo::dsp {

channel_belief::channel_belief(size_t users, size_t antennas)
    : mean(users, antennas),
      error(antennas),
      noise(antennas),
      distortion(antennas),
      d_shrinkage(users, antennas)
{
}

void channel_belief::assign(const observations& frame,
                            const channel_state& channel,
                            float distortion_power,
                            float margin)
{
    noise_estimated = channel.noise_estimated;
    const float common = effective_noise(channel.noise, frame.scales, distortion_power);
    const float raised =
        1 + margin * effective_distortion(channel.noise, frame.scales, distortion_power) /
                std::max(common, least_rail_noise);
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
        distortion[k] = distortion_power * frame.scales.distortion_shares()[k];
        error[k] = share * (std::min(noise[k], 2.0f) + distortion[k]);
    }
}

} // namespace gr::sohe_mimo::dsp
