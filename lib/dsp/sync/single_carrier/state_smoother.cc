// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/sync/single_carrier/state_smoother.h"

#include "dsp/tuning.h"

#include <cmath>

namespace gr::sohe_mimo::dsp::sync {

state_smoother::state_smoother(size_t users, size_t antennas)
    : d_frequencies(users), d_delays(users), d_log_noise(antennas)
{
}

double state_smoother::fading_mean::update(double value, double variance, double jump)
{
    const double change = value - mean;
    precision *= sync_tuning::forgetting_factor;
    if (precision > 0 && std::abs(change) > jump &&
        std::abs(change) > sync_tuning::jump_deviations * std::sqrt(variance + 1 / precision))
        precision = 0;
    precision += 1 / variance;
    return mean += change / (variance * precision);
}

void state_smoother::smooth(signal_state& state)
{
    // The variance of the logarithm of a power that is measured on some 64 symbols.
    constexpr double log_noise_variance = 1.0 / 64;

    shared_offset &frequency = state.frequency, &delay = state.delay;
    for (size_t user = 0; user < d_delays.size(); user++) {
        if (state.weights[user] == 0)
            continue;
        frequency.own[user] = d_frequencies[user].update(frequency.of(user),
                                                         frequency.variance[user],
                                                         sync_tuning::frequency_jump) -
                              frequency.common;
        delay.own[user] =
            d_delays[user].update(delay.own[user], delay.variance[user], sync_tuning::delay_jump);
    }
    for (size_t antenna = 0; antenna < d_log_noise.size(); antenna++) {
        float& noise = state.noise[antenna];
        if (noise > 0)
            noise = std::exp(d_log_noise[antenna].update(std::log(noise), log_noise_variance, 0));
    }
}

} // namespace gr::sohe_mimo::dsp::sync
