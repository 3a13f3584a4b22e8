// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/air/radio/propagation.h"

#include "kernels/algebra.h"
#include "kernels/waveform.h"

#include <algorithm>
#include <cmath>

namespace gr::sohe_mimo::dsp::radio {

propagation::propagation(const link_shape& link, size_t antennas, const simulator_options& options)
    : d_profile(link.paths),
      d_symbol(link.symbol),
      d_frequency_offset(options.frequency_offset),
      d_phase_noise(options.phase_noise),
      d_user_offsets(options.user_offsets),
      d_phases(link.users),
      d_phase_steps(words_for(draw::phase_noise, options.seed)),
      d_first_channel(options.channel),
      d_channel(antennas, link.rays())
{
    d_user_offsets.resize(link.users);
    kernels::gaussian_generator random(words_for(draw::channel, options.seed));
    const size_t rays = link.rays();
    while (d_first_channel.size() < antennas) {
        auto& row = d_first_channel.emplace_back(rays);
        random.fill(row.data(), rays, 1);
        for (size_t ray = 0; ray < rays; ray++)
            row[ray] *= float(std::sqrt(d_profile[ray % d_profile.size()].power));
    }
    for (size_t antenna = 0; antenna < antennas; antenna++)
        std::copy_n(d_first_channel[antenna].data(), rays, d_channel[antenna]);
    if (options.doppler > 0)
        draw_waves(options, random);
}

// Clarke's model: Gaussian waves from all round, drawn on the condition that they begin by adding
// up to the first channel.
void propagation::draw_waves(const simulator_options& options, kernels::gaussian_generator& random)
{
    constexpr size_t waves = 16;
    const size_t antennas = d_channel.rows();
    auto angles = words_for(draw::arrival_angles, options.seed);
    for (size_t ray = 0; ray < d_channel.columns(); ray++) {
        const float power = d_profile[ray % d_profile.size()].power;
        for (size_t i = 0; i < waves; i++) {
            const double shift = options.doppler * std::cos(M_PI * (i + angles.uniform()) / waves);
            d_waves.push_back(
                { ray, std::vector<complex>(antennas), 0, shift * block_length / d_symbol });
            random.fill(d_waves.back().gains.data(), antennas, power / waves);
        }
        for (size_t antenna = 0; antenna < antennas; antenna++) {
            complex missing = d_channel[antenna][ray];
            for (auto own = d_waves.end() - waves; own != d_waves.end(); ++own)
                missing -= own->gains[antenna];
            for (auto own = d_waves.end() - waves; own != d_waves.end(); ++own)
                own->gains[antenna] += missing / float(waves);
        }
    }
}

void propagation::propagate(matrix& sent, matrix& received)
{
    for (size_t user = 0; user < d_phases.size(); user++)
        turn(user, sent);
    kernels::multiply(d_channel, sent, received);
    if (!d_waves.empty())
        fade();
}

void propagation::turn(size_t user, matrix& sent)
{
    const double frequency = (d_frequency_offset + d_user_offsets[user]) / d_symbol;
    complex carrier[block_length];
    kernels::tone(carrier, block_length, frequency, d_phases[user]);
    double wander = 0;
    if (d_phase_noise > 0) {
        // Only the real rails are used, and they hold half the power.
        complex steps[block_length];
        d_phase_steps.fill(steps, block_length, 2 * d_phase_noise * d_phase_noise / d_symbol);
        for (size_t i = 0; i < block_length; i++)
            carrier[i] *= std::polar(1.0f, float(wander += steps[i].real()));
    }
    for (size_t ray = user * d_profile.size(); ray < (user + 1) * d_profile.size(); ray++)
        std::transform(sent[ray], sent[ray] + block_length, carrier, sent[ray], std::multiplies());
    d_phases[user] = std::fmod(d_phases[user] + block_length * frequency + wander / (2 * M_PI), 1);
}

void propagation::fade()
{
    std::fill_n(d_channel[0], d_channel.rows() * d_channel.stride(), complex());
    for (wave& each : d_waves) {
        each.phase = std::fmod(each.phase + each.doppler, 1);
        const complex turn = std::polar(1.0f, float(2 * M_PI * each.phase));
        for (size_t antenna = 0; antenna < d_channel.rows(); antenna++)
            d_channel[antenna][each.ray] += turn * each.gains[antenna];
    }
}

} // namespace gr::sohe_mimo::dsp::radio
