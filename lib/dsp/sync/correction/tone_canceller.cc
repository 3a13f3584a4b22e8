// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/sync/correction/tone_canceller.h"

#include "dsp/tuning.h"

#include <algorithm>

namespace gr::sohe_mimo::dsp {
namespace {

constexpr size_t memory = sync_tuning::tone_memory;
constexpr size_t retune_interval = 256;

} // namespace

tone_canceller::tone_canceller(double frequency, size_t antennas)
    : d_radians(2 * M_PI * frequency),
      d_step(std::polar(1.0, d_radians)),
      d_amplitudes(antennas),
      d_earlier(antennas)
{
}

void tone_canceller::cancel(std::complex<float>* samples)
{
    const float weight = 1.0f / std::min(++d_count, memory);
    const std::complex<float> phasor(d_phasor), back = weight * std::conj(phasor);
    for (size_t antenna = 0; antenna < d_amplitudes.size(); antenna++) {
        const auto rest = samples[antenna] - d_amplitudes[antenna] * phasor;
        d_amplitudes[antenna] += std::norm(rest) < 1e30f ? rest * back : 0;
        samples[antenna] = rest;
    }
    d_phasor *= d_step;
    if (d_count % retune_interval == 0)
        retune();
}

// An error of the frequency rotates the amplitudes. Feeding back 1 / (2 memory) of their phase
// advance makes a second-order loop with a damping of 0.7.
void tone_canceller::retune()
{
    std::complex<double> advance = 0;
    for (size_t antenna = 0; antenna < d_amplitudes.size(); antenna++)
        advance += std::complex<double>(d_amplitudes[antenna]) *
                   std::conj(std::complex<double>(d_earlier[antenna]));
    d_earlier = d_amplitudes;
    if (d_count > memory / 2 && std::norm(advance) > 0)
        d_step = std::polar(1.0, d_radians += std::arg(advance) / (2 * memory));
    d_phasor /= std::abs(d_phasor);
}

} // namespace gr::sohe_mimo::dsp
