// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/estimation/pilot_estimator.h"
#include "dsp/front_end/shaped_noise.h"
#include "dsp/tuning.h"

#include <memory>

namespace gr::sohe_mimo::dsp {

//! Any waveform's estimator behind a sigma-delta array. It works on the whitened frame.
class shaped_estimator : public pilot_estimator
{
public:
    //! \param inner for no quantizer. If the noise power is given, it must have been given 1.
    shaped_estimator(const frame_format& format,
                     const adc& converter,
                     size_t antennas,
                     const estimator_options& options,
                     std::unique_ptr<pilot_estimator> inner)
        : pilot_estimator(options),
          d_inner(std::move(inner)),
          d_filter(format, converter, antennas, d_kind != estimator::ls)
    {
    }

    bool estimate(const observations& frame, const complex* truth, channel_state& channel) override
    {
        if (frame.scales.is_void())
            return false;
        double noise =
            d_noise_power.value_or(tuned.sigma_delta_first_noise * d_filter.error_power(frame));
        if (!d_noise_power) {
            if (!estimate_whitened(frame, noise, truth, channel))
                return false;
            noise = d_filter.noise_power_for(channel.noise_power);
        }
        if (!estimate_whitened(frame, noise, truth, channel))
            return false;
        d_filter.colour(channel.gains);
        channel.set_noise(noise, frame);
        return true;
    }

private:
    bool estimate_whitened(const observations& frame,
                           double noise_power,
                           const complex* truth,
                           channel_state& channel)
    {
        const observations whitened = d_filter.whiten(frame, noise_power);
        if (needs_truth()) {
            if (!truth || !channel.read_csi(truth, frame.scales))
                return false;
            d_filter.whiten(channel.gains);
            d_truth.resize(channel.gains.rows() * channel.gains.columns());
            channel.write_csi(whitened.scales, d_truth.data());
        }
        return d_inner->estimate(whitened, d_truth.data(), channel);
    }

    std::unique_ptr<pilot_estimator> d_inner;
    shaped_noise d_filter;
    std::vector<complex> d_truth;
};

} // namespace gr::sohe_mimo::dsp
