// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/sync/ofdm/array_view.h"

#include "dsp/converter/observations.h"
#include "dsp/tuning.h"

#include <cmath>

namespace gr::sohe_mimo::dsp::ofdm {

array_view::array_view(size_t antennas, size_t length)
    : d_antennas(antennas),
      d_length(length),
      d_factors(antennas),
      d_moments(2, antennas),
      d_dc(1, antennas),
      d_scales(antennas),
      d_gains(antennas),
      d_whitener(antennas)
{
}

void array_view::set_adc(const adc& converter)
{
    d_converts = converter.bits() > 0;
    d_table = make_code_table(converter);
    if (d_converts) {
        d_codes.resize(2 * d_length * d_antennas);
        d_levels.resize(d_length * d_antennas + kernels::max_lanes);
    }
}

const complex* array_view::converted(const complex* samples)
{
    kernels::antenna_energy(samples, d_length, d_scales);
    for (size_t k = 0; k < d_antennas; k++) {
        const float rail_power = d_scales[k] / (2 * d_length);
        d_gains[k] = std::isnormal(rail_power) ? 1 / std::sqrt(rail_power) : 0;
        d_scales[k] = d_gains[k] > 0;
    }
    d_factors.assign(d_gains, d_table.steps_per_unit());
    kernels::quantize(samples, d_length, d_factors, d_table, d_codes.data());
    d_factors.assign(d_scales, 1);
    kernels::dequantize(d_codes.data(), d_length, d_factors, d_table, d_levels.data());
    return d_levels.data();
}

void array_view::look_at(const complex* samples)
{
    // What is 50 dB below an antenna's DC is the rounding of these sums.
    constexpr float least_share = 1e-5f;

    d_samples = d_converts ? converted(samples) : samples;
    kernels::column_moments({ d_samples, d_antennas, d_length }, d_moments);
    d_live = 0;
    d_whitens = false;
    for (size_t k = 0; k < d_antennas; k++) {
        const complex dc = d_dc[0][k] = d_moments[0][k] / float(d_length);
        const float total = (d_moments[1][k].real() + d_moments[1][k].imag()) / d_length;
        const float power = total - std::norm(dc);
        const bool live = std::isnormal(power) && power > least_share * total;
        d_gains[k] = live ? 1 / std::sqrt(power) : 0;
        d_live += live;
    }
}

void array_view::suppress_interferers()
{
    // Samples that are spread over the whole stretch take in any burst.
    constexpr size_t count = sync_tuning::whitening_samples;
    const size_t step = d_length / count * d_antennas;
    d_whitens = d_whitener.learn(sync::whitener::content::all, count, [&](size_t k, size_t t) {
        return d_gains[k] > 0 ? d_gains[k] * (d_samples[t * step + k] - d_dc[0][k]) : complex();
    });
}

void array_view::set_dc(std::initializer_list<weighted_mean> terms)
{
    std::fill_n(d_dc[0], d_antennas, complex());
    for (const weighted_mean& term : terms) {
        kernels::column_moments({ d_samples + term.first * d_antennas, d_antennas, term.count },
                                d_moments);
        for (size_t k = 0; k < d_antennas; k++)
            d_dc[0][k] += term.weight / float(term.count) * d_moments[0][k];
    }
}

void array_view::read(size_t first, size_t count, const complex* phasors, matrix& out)
{
    kernels::normalize_rows(
        { d_samples + first * d_antennas, d_antennas, count }, d_dc[0], d_gains, phasors, out);
    if (d_whitens)
        d_whitener.apply_to_rows(out, count);
}

} // namespace gr::sohe_mimo::dsp::ofdm
