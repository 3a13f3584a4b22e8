// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/sync/single_carrier/user_aligner.h"

#include "dsp/tuning.h"
#include "kernels/algebra.h"

#include <algorithm>
#include <cmath>

namespace gr::sohe_mimo::dsp::sync {

user_aligner::user_aligner(size_t users, size_t antennas, size_t length)
    : d_length(length),
      d_inverse_noise(antennas),
      d_combiner(users, antennas),
      d_inverse(users, users),
      d_separator(users, antennas),
      d_symbols(users, columns(length)),
      d_changes(users, d_length),
      d_phasors(1, d_length)
{
}

bool user_aligner::is_needed(const signal_state& state) const
{
    constexpr double negligible = 1e-3; // radians or symbols: an error near -60 dB
    for (size_t user = 0; user < d_symbols.rows(); user++)
        if (std::abs(2 * M_PI * state.frequency.own[user] * d_length) > negligible ||
            std::abs(state.delay.own[user]) > negligible)
            return true;
    return false;
}

// The LMMSE filter (H^H W H + I)^-1 H^H W, with each user's gain brought back to 1.
bool user_aligner::design_separator(const signal_state& state)
{
    for (size_t antenna = 0; antenna < state.noise.size(); antenna++)
        d_inverse_noise[antenna] = state.noise[antenna] > 0 ? 1 / state.noise[antenna] : 0;
    // The noise is smoothed over the frames, but interferers change too fast for that.
    if (state.interfered)
        d_combiner = state.combiner;
    else
        kernels::scale_columns(state.channel, d_inverse_noise, d_combiner);
    kernels::multiply_adjoint_hermitian(d_combiner, state.channel, d_inverse);
    for (size_t user = 0; user < d_inverse.rows(); user++)
        d_inverse[user][user] += 1;
    if (!kernels::invert_hermitian(d_inverse))
        return false;
    for (size_t user = 0; user < d_inverse.rows(); user++) {
        const float gain =
            std::max(sync_tuning::least_separation_gain, 1 - d_inverse[user][user].real());
        std::for_each_n(d_inverse[user], d_inverse.columns(), [gain](complex& x) { x /= gain; });
    }
    kernels::multiply(d_inverse, d_combiner, d_separator);
    return true;
}

void user_aligner::align(const signal_state& state, matrix& samples)
{
    if (!is_needed(state) || !design_separator(state))
        return;
    kernels::multiply(d_separator, samples, d_symbols);

    for (size_t user = 0; user < d_symbols.rows(); user++) {
        const complex* symbols = d_symbols[user] + margin;
        kernels::tone(d_phasors[0], d_length, -state.frequency.own[user]);
        // To first order, a delay adds the neighbours in proportion to the pulse's slope at them.
        d_sum.clear();
        d_sum.add(symbols, 1);
        for (size_t t = 1; t <= margin; t++) {
            const float leak = state.delay.own[user] * pulse::slopes()[t - 1];
            d_sum.add(symbols - t, leak);
            d_sum.add(symbols + t, -leak);
        }
        d_sum.write(d_changes[user], d_length, 0, 0, d_phasors[0]);
        std::transform(
            d_changes[user], d_changes[user] + d_length, symbols, d_changes[user], std::minus());
    }

    for (size_t antenna = 0; antenna < samples.rows(); antenna++) {
        d_sum.clear();
        d_sum.add(samples[antenna] + margin, 1);
        for (size_t user = 0; user < d_symbols.rows(); user++)
            d_sum.add(d_changes[user], std::conj(state.channel[user][antenna]));
        d_sum.write(samples[antenna] + margin, d_length);
    }
}

} // namespace gr::sohe_mimo::dsp::sync
