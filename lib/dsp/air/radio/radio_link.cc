// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/air/radio/radio_link.h"

#include "dsp/checks.h"
#include "dsp/grid/frame_layout.h"

#include <gnuradio/sohe_mimo/limits.h>

#include <algorithm>
#include <cmath>

namespace gr::sohe_mimo::dsp::radio {
namespace {

constexpr double degree = M_PI / 180;
// Flat to 0.36 and to 0.44 of the sample rate. OFDM comes nearer to its edge than pulses do.
constexpr int pulse_taps = 20, ofdm_taps = 48;

enum class part { delay = 0, channel = 1, phase_noise = 3, noise = 4, antennas = 5 };

kernels::random_words words_for(part what, uint64_t seed)
{
    constexpr uint64_t purpose = 0x726164696f; // "radio"
    return { seed, purpose, static_cast<uint64_t>(what) };
}

double amplitude_of(double decibels) { return std::pow(10, decibels / 20); }

scene scene_of(const frame_format& format, const simulator_options& options)
{
    const auto& map = format.layout().ofdm;
    const int taps = !options.channel.empty() ? options.channel[0].size() / format.users()
                     : map                    ? std::min(8, map->longest_delay + 1)
                                              : 1;
    scene scene;
    scene.ebn0 = options.ebn0;
    scene.seed = options.seed;
    scene.profile = options.profile;
    scene.taps = options.taps.value_or(std::max(taps, 1));
    scene.delay_spread = options.delay_spread;
    air_options air = options.air;
    air.frequency = options.center_frequency;
    air.sample_rate = options.sample_rate;
    scene.set_air(format, air);
    return scene.check(format);
}

//! In samples, for each ray.
std::vector<double>
ray_delays(std::vector<double> delays, size_t senders, double unit, const std::vector<path>& paths)
{
    delays.resize(senders);
    std::vector<double> rays;
    for (const double delay : delays)
        for (const path& each : paths)
            rays.push_back(delay * unit + each.delay);
    return rays;
}

resampler users_resampler(const frame_format& format,
                          const simulator_options& options,
                          const std::vector<path>& paths)
{
    const bool ofdm = format.layout().ofdm.has_value();
    const double drawn =
        words_for(part::delay, options.seed).uniform() * 1000 * (ofdm ? 4 : options.sps);
    return { size_t(format.users()),
             ray_delays(options.user_delays, format.users(), ofdm ? 1 : options.sps, paths),
             ofdm ? ofdm_taps : pulse_taps,
             options.delay.value_or(drawn),
             options.clock_offset * 1e-6 };
}

} // namespace

radio_link::radio_link(const frame_format& format,
                       size_t antennas,
                       const simulator_options& options)
    : d_format(format),
      d_symbol(format.layout().ofdm ? format.layout().ofdm->fft_size() : options.sps),
      d_scene(scene_of(format, options)),
      d_channel(d_scene,
                format.users(),
                antennas,
                format.samples() * (format.layout().ofdm ? 1 : options.sps),
                limits::fft_size + 1,
                d_scene.doppler() + options.doppler / d_symbol),
      d_input(users_resampler(format, options, paths())),
      d_phase_steps(words_for(part::phase_noise, options.seed)),
      d_interference(dsp::words_for(draw::interference, options.seed, 0)),
      d_noise(words_for(part::noise, options.seed)),
      d_frequency_offset(options.frequency_offset),
      d_phase_noise(options.phase_noise),
      d_user_offsets(options.user_offsets),
      d_phases(format.users()),
      // The noise fills the sample rate, and N0 is its share in the signal's band.
      d_noise_scale(options.amplitude * options.amplitude * (d_symbol / format.layout().blocks())),
      d_quadrature(amplitude_of(options.iq_gain) * std::cos(options.iq_phase * degree)),
      d_leak(amplitude_of(options.iq_gain) * std::sin(options.iq_phase * degree)),
      d_rays(d_channel.rays(), block_length),
      d_received(antennas, block_length),
      d_rows(d_channel.rays()),
      d_in(block_length * d_channel.rays()),
      d_out(block_length * antennas)
{
    d_user_offsets.resize(format.users());
    if (const size_t count = options.air.interferers)
        d_interferers.emplace(count, ray_delays({}, count, 0, paths()), ofdm_taps, 0, 0);
    set_ebn0(d_scene.ebn0);
    start_channel(options);
    draw_antennas(options);
}

void radio_link::set_ebn0(double ebn0)
{
    scene next = d_scene;
    next.ebn0 = ebn0;
    d_scene = next.check(d_format);
    d_noise_power = d_format.noise_power(ebn0) * d_noise_scale;
}

void radio_link::start_channel(const simulator_options& options)
{
    const size_t antennas = d_received.rows(), count = paths().size(),
                 rays = d_format.users() * count;
    for (const auto& row : options.channel) {
        if (options.channel.size() != antennas || row.size() != rays)
            refuse("channel must have ",
                   antennas,
                   " rows (antennas) of ",
                   rays,
                   count > 1 ? " gains (users x paths)" : " gains (users)");
        for (const auto gain : row)
            if (!std::isfinite(std::norm(gain)))
                refuse("channel holds a gain that is not finite");
    }
    d_first_channel = options.channel;
    kernels::gaussian_generator random(words_for(part::channel, options.seed));
    while (d_first_channel.size() < antennas)
        random.fill(d_first_channel.emplace_back(rays).data(), rays, 1);
    d_channel.start_stream(d_first_channel, options.channel.empty());
    for (int user = 0; user < d_format.users(); user++) {
        const complex* gains = d_channel.gains(user, 0);
        for (size_t i = 0; i < count * antennas; i++)
            d_first_channel[i % antennas][user * count + i / antennas] = gains[i];
    }
}

void radio_link::draw_antennas(const simulator_options& options)
{
    auto random = words_for(part::antennas, options.seed);
    const auto within = [&](double spread) { return spread * (2 * random.uniform() - 1); };
    const double signal = options.amplitude * std::sqrt(d_format.users());
    const double dc = options.dc_offset ? amplitude_of(*options.dc_offset) * signal : 0;
    for (size_t antenna = 0; antenna < d_received.rows(); antenna++) {
        const double gain = amplitude_of(within(options.gain_spread));
        d_gains.emplace_back(std::polar(gain, within(options.phase_spread * degree)));
        d_dc.emplace_back(std::polar(gain * dc, within(M_PI)));
    }
}

void radio_link::receive()
{
    d_input.read(d_rays, 0);
    for (int user = 0; user < d_format.users(); user++)
        add_carrier(user);
    if (d_interferers)
        add_interferers();
    for (size_t ray = 0; ray < d_rows.size(); ray++)
        d_rows[ray] = d_rays[ray];
    kernels::interleave(d_rows.data(), d_rows.size(), block_length, d_in.data());
    d_channel.cut_bursts(d_in.data(), block_length);
    d_channel.pass(d_in.data(), block_length, d_out.data());
    kernels::deinterleave(
        d_out.data(), d_received.rows(), block_length, d_received[0], d_received.stride());
    impair_antennas();
}

// Each user's oscillator has a frequency offset, and a phase that walks at random.
void radio_link::add_carrier(size_t user)
{
    const double frequency = (d_frequency_offset + d_user_offsets[user]) / d_symbol;
    complex carrier[block_length];
    kernels::tone(carrier, block_length, frequency, d_phases[user]);
    double walk = 0;
    if (d_phase_noise > 0) {
        // Only the real rails are used, and they hold half the power.
        complex steps[block_length];
        d_phase_steps.fill(steps, block_length, 2 * d_phase_noise * d_phase_noise / d_symbol);
        for (size_t i = 0; i < block_length; i++)
            carrier[i] *= std::polar(1.0f, float(walk += steps[i].real()));
    }
    for (size_t ray = user * paths().size(); ray < (user + 1) * paths().size(); ray++)
        std::transform(
            d_rays[ray], d_rays[ray] + block_length, carrier, d_rays[ray], std::multiplies());
    d_phases[user] = std::fmod(d_phases[user] + block_length * frequency + walk / (2 * M_PI), 1);
}

// They are as white as the noise, and so have the same ratio to it in any band.
void radio_link::add_interferers()
{
    while (const size_t count = std::min(d_interferers->wanted(), block_length)) {
        d_interference.fill(
            d_in.data(), count * d_scene.air.interferers, d_noise_power * d_scene.interference());
        d_interferers->append({ d_in.data() }, 0, count);
    }
    d_interferers->read(d_rays, d_format.users() * paths().size());
}

// Noise, then gain, phase and DC, then the imbalance of the rails.
void radio_link::impair_antennas()
{
    d_noise.add(d_received[0], d_received.rows() * d_received.stride(), d_noise_power);
    const float quadrature = d_quadrature, leak = d_leak;
    for (size_t antenna = 0; antenna < d_received.rows(); antenna++) {
        const complex gain = d_gains[antenna], dc = d_dc[antenna];
        complex* row = d_received[antenna];
        for (size_t i = 0; i < block_length; i++) {
            const complex y = row[i] * gain + dc;
            row[i] = { y.real(), quadrature * y.imag() + leak * y.real() };
        }
    }
}

} // namespace gr::sohe_mimo::dsp::radio
