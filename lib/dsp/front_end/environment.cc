// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/front_end/environment.h"

#include "dsp/grid/frame_layout.h"
#include "dsp/tuning.h"
#include "kernels/bin_algebra.h"
#include "kernels/strips.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::sohe_mimo::dsp {
namespace {

//! With a mean square of 1 from -1 to 1. By Bonnet, (n + 1) P_n+1 = (2n + 1) x P_n - n P_n-1.
float legendre(size_t degree, float x)
{
    float lower = 0, value = 1;
    for (size_t n = 0; n < degree; n++)
        lower = std::exchange(value, ((2 * n + 1) * x * value - n * lower) / (n + 1));
    return std::sqrt(2.0f * degree + 1) * value;
}

} // namespace

environment::environment(const frame_format& format,
                         size_t antennas,
                         bool interference,
                         bool motion)
    : activity(format.layout().ofdm ? format.layout().ofdm->symbols()
                                    : std::min(tuned.frame_parts, format.samples())),
      interference_power(antennas),
      drift_power(antennas),
      seeks_interferers(interference),
      seeks_motion(motion),
      directions((format.layout().blocks() + group_size - 1) / group_size,
                 matrix(most_directions, antennas)),
      d_gains(motion ? format.layout().blocks() * format.users() : 0, antennas)
{
    drift.assign(most_degree, d_gains);
    interferer_powers.reserve(most_directions);
    doppler_spreads.reserve(format.users());
}

void environment::clear()
{
    degree = 0;
    d_horizon = 1;
    has_bursts = false;
    for (column_values* power : { &interference_power, &drift_power })
        std::fill_n(power->data(), power->size(), 0.0f);
    doppler_spreads.clear();
    clear_interferers();
}

void environment::clear_interferers()
{
    for (matrix& group : directions)
        group.resize(0);
    interferer_powers.clear();
}

bool environment::has_interferers() const
{
    return std::any_of(
        directions.begin(), directions.end(), [](const matrix& group) { return group.rows() > 0; });
}

float environment::polynomial(size_t degree, float time) const
{
    // Beyond their reach they are held, as they would grow without bound.
    return legendre(degree, 2 * std::min(time, reach()) / d_horizon - 1);
}

// Each old polynomial is a sum of new ones up to its own degree. Their inner products are found by
// the four-point Gauss-Legendre rule, which is exact up to the seventh degree.
void environment::set_horizon(float horizon, matrix& mean)
{
    constexpr float nodes[] = { -0.8611363f, -0.3399810f, 0.3399810f, 0.8611363f };
    constexpr float weights[] = { 0.1739274f, 0.3260726f, 0.3260726f, 0.1739274f };
    const auto term = [&](size_t j) { return kernels::rows_of(j == 0 ? mean : drift[j - 1]); };
    for (size_t to = 0; to <= degree; to++) {
        for (size_t from = to; from <= degree; from++) {
            float product = 0;
            for (size_t i = 0; i < std::size(nodes); i++)
                product += weights[i] * legendre(to, nodes[i]) *
                           legendre(from, (nodes[i] + 1) * horizon / d_horizon - 1);
            kernels::blend(kernels::batch(from != to),
                           term(to).first,
                           kernels::batch(product),
                           term(from).first,
                           { nullptr, mean.rows() * term(0).strips },
                           term(to).first);
        }
    }
    d_horizon = horizon;
}

const matrix& environment::gains_at(const matrix& mean, float time)
{
    const kernels::rows out = kernels::rows_of(d_gains);
    for (size_t term = 0; term < degree; term++)
        kernels::blend(kernels::batch(1),
                       term == 0 ? kernels::rows_of(mean).first : out.first,
                       kernels::batch(polynomial(term + 1, time)),
                       kernels::rows_of(drift[term]).first,
                       { nullptr, mean.rows() * out.strips },
                       out.first);
    return degree > 0 ? d_gains : mean;
}

} // namespace gr::sohe_mimo::dsp
