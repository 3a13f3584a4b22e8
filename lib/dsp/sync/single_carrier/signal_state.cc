// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/sync/single_carrier/signal_state.h"

#include "dsp/tuning.h"
#include "kernels/waveform.h"

#include <numeric>

namespace gr::sohe_mimo::dsp::sync {

void shared_offset::centre(const std::vector<double>& weights)
{
    const double mean = std::inner_product(own.begin(), own.end(), weights.begin(), 0.0);
    for (size_t user = 0; user < own.size(); user++)
        own[user] = weights[user] > 0 ? own[user] - mean : 0;
    common += mean;
}

void signal_state::centre(size_t sps)
{
    frequency.centre(weights);
    delay.centre(weights);
    position += delay.common * sps;
    delay.common = 0;
}

bool signal_state::is_spoiled_beside(const signal_state& other) const
{
    if (residual <= sync_tuning::spoiled_noise_ratio * other.residual)
        return false;

    const size_t antennas = channel.columns();
    double shared = 0, whole = 0;
    for (size_t user = 0; user < channel.rows(); user++) {
        std::complex<double> product = 0;
        for (size_t antenna = 0; antenna < antennas; antenna++)
            product += channel[user][antenna] * std::conj(other.channel[user][antenna]);
        shared += std::norm(product);
        whole += double(kernels::energy(channel[user], antennas)) *
                 kernels::energy(other.channel[user], antennas);
    }
    return shared > sync_tuning::least_channel_correlation * whole;
}

} // namespace gr::sohe_mimo::dsp::sync
