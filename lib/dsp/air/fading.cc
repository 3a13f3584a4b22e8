// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/air/fading.h"

#include "kernels/algebra.h"

#include <algorithm>
#include <cmath>

namespace gr::sohe_mimo::dsp {
namespace {

//! Spaced evenly around the sender, they follow J0(x) to within 2 J16(x): 0.01 up to x = 11.
constexpr size_t moving_waves = 16;
//! As many as a cluster of TR 38.901 has rays.
constexpr size_t sector_angles = 20;
//! The line of sight's share of the largest Doppler shift: TR 38.901, clause 7.7.2.
constexpr double direct_shift = 0.7;

} // namespace

using kernels::complex;

fading::fading(const scene& scene, std::vector<path> paths, size_t antennas, bool moving)
    : d_paths(std::move(paths)),
      d_antennas(antennas),
      d_correlation(scene.correlation),
      d_sector(scene.air.sector),
      d_spacing(scene.air.spacing),
      d_steering(d_sector ? sector_angles : 0, antennas),
      d_waves((moving ? moving_waves : 1) + 1, d_paths.size() * antennas),
      d_shifts(d_waves.rows(), direct_shift),
      d_phasors(1, d_waves.rows()),
      d_gains(1, d_waves.columns())
{
}

void fading::draw(kernels::random_words random,
                  const complex* white,
                  kernels::random_words& directions)
{
    for (size_t angle = 0; angle < d_steering.rows(); angle++)
        draw_plane_wave(random, 1, d_steering[angle]);
    kernels::gaussian_generator gaussian({ random.next(), 0, 0 });
    scatter(gaussian, white, d_waves[0]);
    split_into_waves(random, gaussian);
    if (const double power = d_paths[0].power * d_paths[0].direct; power > 0) {
        const auto gain = std::polar(std::sqrt(power), 2 * M_PI * directions.uniform());
        draw_plane_wave(directions, gain, d_waves[d_waves.rows() - 1]);
    }
}

void fading::draw_from(kernels::random_words random, const complex* first)
{
    std::copy_n(first, d_waves.columns(), d_waves[0]);
    kernels::gaussian_generator gaussian({ random.next(), 0, 0 });
    split_into_waves(random, gaussian);
}

const complex* fading::at(double cycles)
{
    for (size_t wave = 0; wave < d_shifts.size(); wave++)
        d_phasors[0][wave] =
            std::polar(1.0f, float(2 * M_PI * std::remainder(cycles * d_shifts[wave], 1)));
    kernels::multiply(d_phasors, d_waves, d_gains);
    return d_gains[0];
}

void fading::scatter(kernels::gaussian_generator& random,
                     const complex* white,
                     complex* gains) const
{
    if (white)
        std::copy_n(white, d_waves.columns(), gains);
    else if (!d_sector)
        random.fill(gains, d_waves.columns(), 1);
    for (const path& each : d_paths) {
        if (d_sector) {
            complex weights[sector_angles];
            random.fill(weights, sector_angles, 1.0f / sector_angles);
            std::fill_n(gains, d_antennas, complex());
            for (size_t angle = 0; angle < sector_angles; angle++)
                for (size_t k = 0; k < d_antennas; k++)
                    gains[k] += weights[angle] * d_steering[angle][k];
        }
        // A first-order recursion along the array has exactly the exponential correlation.
        const float innovation = std::sqrt(1 - d_correlation * d_correlation);
        for (size_t k = 1; d_correlation != 0 && k < d_antennas; k++)
            gains[k] = d_correlation * gains[k - 1] + innovation * gains[k];
        const float amplitude = std::sqrt(each.power * (1 - each.direct));
        for (size_t k = 0; k < d_antennas; k++)
            *gains++ *= amplitude;
    }
}

// For independent draws z_w of the channel, g_w = (z_w - mean z) / sqrt(W) + h(0) / W.
void fading::split_into_waves(kernels::random_words& random, kernels::gaussian_generator& gaussian)
{
    const size_t waves = d_waves.rows() - 1, size = d_waves.columns();
    if (waves == 1)
        return;
    const float scale = 1 / std::sqrt(waves);
    const double offset = random.uniform();
    complex* missing = d_gains[0];
    std::copy_n(d_waves[0], size, missing);
    for (size_t wave = 0; wave < waves; wave++) {
        d_shifts[wave] = std::cos(2 * M_PI * (wave + offset) / waves);
        scatter(gaussian, nullptr, d_waves[wave]);
        for (size_t i = 0; i < size; i++)
            missing[i] -= d_waves[wave][i] *= scale;
    }
    for (size_t wave = 0; wave < waves; wave++)
        for (size_t i = 0; i < size; i++)
            d_waves[wave][i] += missing[i] / float(waves);
}

void fading::draw_plane_wave(kernels::random_words& random,
                             std::complex<double> gain,
                             complex* out) const
{
    const double angle = (2 * random.uniform() - 1) * d_sector.value_or(90) * M_PI / 180;
    const auto step = std::polar(1.0, 2 * M_PI * d_spacing * std::sin(angle));
    for (size_t k = 0; k < d_antennas; k++, gain *= step)
        out[k] = gain;
}

} // namespace gr::sohe_mimo::dsp
