// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/detection/single_carrier/vector_likelihood.h"

#include <cmath>

namespace gr::sohe_mimo::dsp {

vector_likelihood::vector_likelihood(size_t users, size_t antennas)
    : d_users(users),
      d_scaled(2 * users),
      d_inverse_spread(antennas),
      d_lower(2 * antennas),
      d_upper(2 * antennas),
      d_channel(4 * antennas * users)
{
}

void vector_likelihood::use(const detection& problem)
{
    d_problem = &problem;
    const auto& live = problem.cells.live();
    for (size_t row = 0; row < live.size(); row++)
        d_inverse_spread[row] = 1 / std::sqrt(problem.noise_level * problem.rail_noise(live[row]));
    write_channel(nullptr);

    // Signs cannot tell noise from a channel error of its size, so that much of an estimated noise
    // may be error too. A tenth is left, so that vectors of one direction do not tie.
    const channel_belief& channel = problem.channel;
    d_error_share = 0;
    for (size_t row = 0; problem.cells.are_signs() && row < live.size(); row++) {
        const float error = channel.error[live[row]], noise = channel.noise[live[row]];
        const float doubtful = channel.noise_estimated ? std::min(error, 0.9f * noise) : 0;
        d_error_share += (error + doubtful) / (2 * problem.rail_noise(live[row]) * live.size());
    }
}

void vector_likelihood::write_channel(const complex* phasors)
{
    const auto& live = d_problem->cells.live();
    for (size_t row = 0; row < live.size(); row++) {
        complex* real = reinterpret_cast<complex*>(d_channel.data()) + 2 * row * d_users;
        complex* imaginary = real + d_users;
        for (size_t user = 0; user < d_users; user++) {
            const complex gain = d_problem->channel.mean[user][live[row]] * d_inverse_spread[row] *
                                 (phasors ? phasors[user] : 1.0f);
            real[user] = std::conj(gain);
            imaginary[user] = { gain.imag(), gain.real() };
        }
    }
}

void vector_likelihood::look_at(size_t vector)
{
    if (d_problem->phasors)
        write_channel(d_problem->phasors + vector * d_users);
    const auto [lower, upper] = d_problem->cells.of(d_problem->first + vector);
    for (size_t row = 0, rows = d_problem->cells.live().size(); row < rows; row++) {
        for (const size_t rail : { 2 * row, 2 * row + 1 }) {
            d_lower[rail] = lower[rail] * d_inverse_spread[row];
            d_upper[rail] = upper[rail] * d_inverse_spread[row];
        }
    }
}

// Signs show a vector's length only by how many of them the disturbance flips. But the channel's
// error grows with the vector: at a mean energy E, the disturbance is 1 + share (E - 1) times its
// mean. With the threshold at zero, that is the same as a vector divided by the root of this.
const batch* vector_likelihood::scale_by_disturbance(const batch* candidates)
{
    batch factor(1 - d_error_share);
    for (size_t rail = 0; rail < d_scaled.size(); rail++) {
        const batch values = candidates[rail];
        for (size_t lane = 0; lane < batch::size; lane++)
            factor[lane] += d_error_share / d_users * values[lane] * values[lane];
    }
    for (float& lane : factor.lane)
        lane = 1 / std::sqrt(std::max(lane, 1e-6f));
    for (size_t rail = 0; rail < d_scaled.size(); rail++)
        for (size_t lane = 0; lane < batch::size; lane++)
            d_scaled[rail][lane] = factor[lane] * candidates[rail][lane];
    return d_scaled.data();
}

batch vector_likelihood::score(const batch* candidates, float hopeless)
{
    const frame_cells& cells = d_problem->cells;
    batch scores;
    kernels::log_likelihood({ 2 * cells.live().size(),
                              2 * d_users,
                              cells.shape(),
                              d_lower.data(),
                              d_upper.data(),
                              d_channel.data() },
                            d_error_share > 0 ? scale_by_disturbance(candidates) : candidates,
                            hopeless,
                            scores);
    return scores;
}

} // namespace gr::sohe_mimo::dsp
