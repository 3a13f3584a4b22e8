// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/detection/single_carrier/linear_weights.h"

#include "kernels/algebra.h"

#include <gnuradio/sohe_mimo/limits.h>

#include <algorithm>
#include <cmath>

namespace gr::sohe_mimo::dsp {
namespace {

using covariance = linear_rule::covariance;

//! f(c) = sum of a_l^2 c^l. Cutting it short leaves the covariance positive definite.
kernels::correlation_law correlation_law_of(const adc& converter)
{
    constexpr int terms = 1024;
    constexpr double tolerance = 1e-7;
    kernels::correlation_law law;
    law.output_power = converter.output_power();
    const auto& outputs = converter.outputs();
    law.arcsine =
        outputs.size() == 2 && converter.thresholds()[0] == 0 && outputs[0] == -outputs[1];
    if (law.arcsine)
        return law;

    const auto a = converter.hermite_coefficients(2 * terms - 1);
    double rest = converter.output_power(), even_power = 0;
    for (int i = 0; i < terms; i++) {
        const double even = a[2 * i] * a[2 * i], odd = a[2 * i + 1] * a[2 * i + 1];
        law.even.push_back(even);
        law.odd.push_back(odd);
        even_power += even;
        rest = std::max(rest - even - odd, 1e-30);
        law.reach.push_back(std::pow(tolerance * law.output_power / rest, 1.0 / (2 * i + 2)));
    }
    if (even_power < 1e-12 * law.output_power)
        law.even.clear();
    return law;
}

} // namespace

linear_weights::linear_weights(const linear_rule& rule,
                               const adc& converter,
                               size_t users,
                               size_t antennas)
    : d_rule(rule),
      d_gain(converter.gain()),
      d_distortion(converter.distortion()),
      d_second_order(2 * std::pow(converter.hermite_coefficients(2)[2] / converter.gain(), 2)),
      d_weights(antennas),
      d_weighted(users, antennas),
      d_gram(users, users),
      d_inverse(users, users),
      d_response(users, users),
      d_filters(users, antennas)
{
    // With no quantizer the Bussgang covariance is C itself, and the N x N solve is more accurate.
    if (d_rule.assumes == covariance::bussgang && converter.bits() == 0)
        d_rule.assumes = covariance::noise;
    if (d_rule.assumes == covariance::bussgang) {
        d_law = correlation_law_of(converter);
        d_bussgang_workspace = kernels::bussgang_workspace(users, antennas);
    }
}

bool linear_weights::compute(const matrix& gains,
                             const disturbance& rest,
                             const antenna_scales& scales)
{
    if (d_rule.assumes == covariance::bussgang)
        return solve_bussgang(gains, rest.noise);
    weigh_antennas(gains, rest, scales);
    if (rest.interference)
        rest.interference->prepare(d_weights, 1 / d_rule.gram_factor(d_distortion));
    kernels::scale_columns(rest.interference ? rest.interference->filtered(gains, gains.rows())
                                             : gains,
                           d_weights,
                           d_weighted);
    if (!solve_for_users(gains))
        return false;
    kernels::multiply(d_inverse, d_gram, d_response);
    scale_rows();
    kernels::multiply(d_inverse, d_weighted, d_filters);
    return true;
}

void linear_weights::weigh_antennas(const matrix& gains,
                                    const disturbance& rest,
                                    const antenna_scales& scales)
{
    switch (d_rule.assumes) {
    case covariance::equal:
        for (size_t k = 0; k < d_weights.size(); k++)
            d_weights[k] = std::pow(scales.rms()[k] / scales.typical(), 2);
        return;
    case covariance::noise:
        return kernels::inverses(rest.noise, 0, scales.distortion_shares(), 1, d_weights);
    case covariance::second_order:
        return kernels::inverses(
            rest.noise, d_second_order, scales.distortion_shares(), 1, d_weights);
    case covariance::aqnm:
        // The input power is |row of H|^2 + noise.
        kernels::column_power(gains, d_weights);
        for (size_t k = 0; rest.interference && k < d_weights.size(); k++)
            d_weights[k] += rest.interference->power(k);
        for (size_t k = 0; k < d_weights.size(); k++) {
            const float own = d_distortion * scales.distortion_shares()[k];
            d_weights[k] = 1 / ((1 - d_distortion + own) * rest.noise[k] + own * d_weights[k]);
        }
        return;
    case covariance::bussgang: // not diagonal: see solve_bussgang()
        return;
    }
}

bool linear_weights::solve_for_users(const matrix& gains)
{
    kernels::multiply_adjoint_hermitian(d_weighted, gains, d_gram);

    const float c = d_rule.gram_factor(d_distortion), e = d_rule.ridge();
    const size_t users = gains.rows();
    for (size_t i = 0; i < users; i++) {
        for (size_t j = 0; j < users; j++)
            d_inverse[i][j] = c * d_gram[i][j];
        d_inverse[i][i] = c * d_gram[i][i].real() + e;
    }
    return kernels::invert_hermitian(d_inverse);
}

void linear_weights::scale_rows()
{
    const bool by_response = d_rule.divides_by_response(), by_gain = d_rule.divides_by_gain();
    if (!by_response && !by_gain)
        return;
    float factors[limits::users];
    for (size_t i = 0; i < d_inverse.rows(); i++) {
        const float own = by_response ? d_response[i][i].real() : 1;
        // A user that the array does not hear gets no weights.
        factors[i] = own > 1e-12f ? 1 / (by_gain ? own * d_gain : own) : 0;
    }
    kernels::scale_rows(factors, d_inverse);
    kernels::scale_rows(factors, d_response);
}

// G = lambda H^H C_yy^-1, with C_yy = S F S and S^2 the diagonal of C.
bool linear_weights::solve_bussgang(const matrix& gains, const column_values& noise)
{
    kernels::column_power(gains, d_weights);
    // A floor on the noise keeps correlations below 1 after rounding.
    for (size_t k = 0; k < d_weights.size(); k++)
        d_weights[k] = 1 / std::sqrt(d_weights[k] + std::max(noise[k], 1e-5f * d_weights[k]));
    kernels::scale_columns(gains, d_weights, d_filters);
    if (!kernels::solve_bussgang(d_law, d_filters, d_bussgang_workspace))
        return false;
    for (size_t k = 0; k < d_weights.size(); k++)
        d_weights[k] *= d_gain;
    kernels::scale_columns(d_filters, d_weights, d_filters);
    kernels::multiply_adjoint(d_filters, gains, d_response);
    return true;
}

} // namespace gr::sohe_mimo::dsp
