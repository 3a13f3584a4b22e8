// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/air/channel.h"

#include "dsp/checks.h"
#include "dsp/grid/symbols.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::sohe_mimo::dsp {
namespace {

//! The gains are held while the fastest wave rotates this far, in radians. The error that this
//! makes has the power x^2 / 24, which is -48 dB.
constexpr double held_rotation = 0.02;
//! The samples over which the phase error's autocorrelation falls to 1 / e. At 7.68 MS/s that is
//! a phase-locked loop with a bandwidth of 24 kHz.
constexpr double phase_memory = 50;

std::vector<path> checked_paths(const scene& scene, double longest, size_t senders, size_t antennas)
{
    std::vector<path> paths = scene.paths(longest);
    if (senders * paths.size() * antennas > size_t(1) << 23)
        refuse(paths.size(), " taps are too many to simulate for this many users and antennas");
    return paths;
}

} // namespace

channel::channel(const scene& scene,
                 size_t users,
                 size_t antennas,
                 size_t frame_samples,
                 double longest_delay,
                 double doppler)
    : d_scene(scene),
      d_users(users),
      d_antennas(antennas),
      d_frame_samples(frame_samples),
      d_doppler(doppler),
      d_paths(checked_paths(scene, longest_delay, users + scene.air.interferers, antennas)),
      d_senders(users + scene.air.interferers, fading(scene, d_paths, antennas, doppler > 0)),
      d_position_amplitudes(senders(), 1),
      d_white(d_paths.size() * antennas * users),
      d_gains(d_paths.size() * antennas),
      d_mixing(antennas, rays()),
      d_workspace(antennas, rays())
{
    std::vector<double> losses = scene.path_loss;
    losses.resize(senders());
    losses[0] -= scene.air.near_far;
    for (const double loss : losses)
        d_amplitudes.push_back(std::pow(10, -loss / 20));
    d_positions.reserve(senders());
}

void channel::start_frame(uint64_t frame)
{
    const bool continuous = d_doppler > 0 && !d_scene.air.independent_frames;
    const uint64_t index = continuous ? 0 : frame;
    if (std::exchange(d_drawn, index) != index)
        draw_fading(index);
    d_time = frame * d_frame_samples;
    d_drawn_at = index * d_frame_samples + d_frame_samples / 2;
    load_gains(0);
    seed_oscillator(frame);
}

void channel::draw_fading(uint64_t index)
{
    kernels::random_words random(d_scene.seed, for_channel, index);
    if (d_scene.measured)
        return pick_positions(random);
    kernels::gaussian_generator({ random.next(), for_channel, 0 })
        .fill(d_white.data(), d_white.size(), 1);
    const uint64_t key = words_for(draw::fading, d_scene.seed, index).next();
    for (size_t sender = 0; sender < senders(); sender++) {
        for (size_t i = 0; sender < d_users && i < d_gains.size(); i++)
            d_gains[i] = d_white[i * d_users + sender];
        d_senders[sender].draw(
            { key, 0, sender }, sender < d_users ? d_gains.data() : nullptr, random);
    }
}

void channel::pick_positions(kernels::random_words& random)
{
    const auto& [paths, gains, powers] = *d_scene.measured;
    d_positions.clear();
    while (d_positions.size() < senders()) {
        const size_t position = random.next() % gains.size(), sender = d_positions.size();
        if (std::count(d_positions.begin(), d_positions.end(), position))
            continue;
        d_positions.push_back(position);
        d_senders[sender].draw_from(random, gains[position].data());
        if (d_scene.air.keep_path_loss && sender < d_users)
            d_position_amplitudes[sender] = std::sqrt(powers[position]);
    }
}

void channel::start_stream(const gain_rows& first, bool white)
{
    kernels::random_words directions(d_scene.seed, for_channel, 0);
    for (size_t sender = 0; sender < senders(); sender++) {
        for (size_t i = 0; sender < d_users && i < d_gains.size(); i++)
            d_gains[i] = first[i % d_antennas][sender * d_paths.size() + i / d_antennas];
        const auto random = words_for(draw::fading, d_scene.seed, sender);
        if (sender < d_users && !white)
            d_senders[sender].draw_from(random, d_gains.data());
        else
            d_senders[sender].draw(random, sender < d_users ? d_gains.data() : nullptr, directions);
    }
    load_gains(0);
    seed_oscillator(0);
}

const complex* channel::gains(size_t sender, double samples)
{
    const complex* unit =
        d_senders[sender].at(d_doppler * (int64_t(d_time - d_drawn_at) + samples));
    const float amplitude = d_amplitudes[sender] * d_position_amplitudes[sender];
    for (size_t i = 0; i < d_gains.size(); i++)
        d_gains[i] = amplitude * unit[i];
    return d_gains.data();
}

void channel::load_gains(double samples)
{
    for (size_t sender = 0, ray = 0; sender < senders(); sender++) {
        const complex* gain = gains(sender, samples);
        for (size_t i = 0; i < d_paths.size(); i++, ray++)
            for (size_t k = 0; k < d_antennas; k++)
                d_mixing[k][ray] = std::conj(*gain++);
    }
}

// A burst that would outlast its frame wraps around to the frame's start.
void channel::cut_bursts(complex* samples, size_t count) const
{
    const size_t burst = std::lround(d_scene.air.interferer_duty * d_frame_samples);
    for (size_t t = 0; burst < d_frame_samples && t < count; t++) {
        auto random = words_for(draw::bursts, d_scene.seed, (d_time + t) / d_frame_samples);
        for (size_t sender = d_users; sender < senders(); sender++)
            if ((d_time + t + random.next() % d_frame_samples) % d_frame_samples >= burst)
                std::fill_n(
                    samples + t * rays() + sender * d_paths.size(), d_paths.size(), complex());
    }
}

void channel::pass(const complex* in, size_t count, complex* samples)
{
    const size_t held = d_doppler > 0
                            ? std::clamp<double>(held_rotation / (2 * M_PI * d_doppler), 1, count)
                            : count;
    for (size_t first = 0; first < count; first += held) {
        const size_t length = std::min(held, count - first);
        if (d_doppler > 0)
            load_gains(first + (length - 1) / 2.0);
        kernels::apply_float(
            d_mixing, in + first * rays(), length, samples + first * d_antennas, d_workspace);
    }
    if (d_phase_steps)
        add_phase_noise(samples, count);
    d_time += count;
}

void channel::seed_oscillator(uint64_t index)
{
    if (d_scene.air.phase_noise == 0)
        return;
    complex first;
    d_phase_steps.emplace(words_for(draw::phase_noise, d_scene.seed, index)).fill(&first, 1, 2);
    d_phase = first.real();
}

// A locked oscillator's error is a first-order Gauss-Markov process. d_phase has unit variance.
void channel::add_phase_noise(complex* samples, size_t count)
{
    const float pole = std::exp(-1 / phase_memory), rms = d_scene.air.phase_noise * M_PI / 180;
    for (size_t t = 0; t < count; t++) {
        complex step;
        d_phase_steps->fill(&step, 1, 2 * (1 - pole * pole));
        d_phase = pole * d_phase + step.real();
        const complex phasor = std::polar(1.0f, rms * d_phase);
        for (size_t k = 0; k < d_antennas; k++)
            *samples++ *= phasor;
    }
}

} // namespace gr::sohe_mimo::dsp
