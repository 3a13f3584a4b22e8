// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/air/radio/front_end.h"

#include <cmath>

namespace gr::sohe_mimo::dsp::radio {
namespace {

constexpr double degree = M_PI / 180;

double amplitude_of(double decibels) { return std::pow(10, decibels / 20); }

} // namespace

// The noise fills the sample rate, and N0 is its share in the signal's band.
front_end::front_end(const link_shape& link, size_t antennas, const simulator_options& options)
    : d_noise_scale(options.amplitude * options.amplitude * link.oversampling),
      d_noise(words_for(draw::noise, options.seed)),
      d_quadrature(amplitude_of(options.iq_gain) * std::cos(options.iq_phase * degree)),
      d_leak(amplitude_of(options.iq_gain) * std::sin(options.iq_phase * degree))
{
    auto random = words_for(draw::front_end, options.seed);
    const auto within = [&](double spread) { return spread * (2 * random.uniform() - 1); };
    const double dc = options.dc_offset ? amplitude_of(*options.dc_offset) * options.amplitude *
                                              std::sqrt(link.users)
                                        : 0;
    for (size_t antenna = 0; antenna < antennas; antenna++) {
        const double gain = amplitude_of(within(options.gain_spread));
        d_gains.emplace_back(std::polar(gain, within(options.phase_spread * degree)));
        d_dc.emplace_back(std::polar(gain * dc, within(M_PI)));
    }
}

void front_end::receive(matrix& block)
{
    d_noise.add(block[0], block.rows() * block.stride(), d_noise_power);
    const float quadrature = d_quadrature, leak = d_leak;
    for (size_t antenna = 0; antenna < block.rows(); antenna++) {
        const complex gain = d_gains[antenna], dc = d_dc[antenna];
        complex* row = block[antenna];
        for (size_t i = 0; i < block_length; i++) {
            const complex y = row[i] * gain + dc;
            row[i] = { y.real(), quadrature * y.imag() + leak * y.real() };
        }
    }
}

} // namespace gr::sohe_mimo::dsp::radio
