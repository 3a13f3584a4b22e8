// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/sync/whitener.h"

#include "dsp/tuning.h"

#include <Eigen/Cholesky>

namespace gr::sohe_mimo::dsp::sync {
namespace {

constexpr int largest_group = sync_tuning::whitening_group;
using group_matrix = Eigen::
    Matrix<std::complex<double>, Eigen::Dynamic, Eigen::Dynamic, 0, largest_group, largest_group>;

size_t divide_up(size_t whole, size_t part) { return (whole + part - 1) / part; }

//! 1 / sqrt(sums[k][k]), and 0 for a dead antenna.
double inverse_root(const matrix& sums, size_t k)
{
    return std::isnormal(sums[k][k].real()) ? 1 / std::sqrt(sums[k][k].real()) : 0;
}

//! The correlation coefficients. A dead antenna has none with the others.
group_matrix correlations(const matrix& sums)
{
    group_matrix result = group_matrix::Identity(sums.rows(), sums.rows());
    double roots[largest_group];
    for (size_t i = 0; i < sums.rows(); i++) {
        roots[i] = inverse_root(sums, i);
        for (size_t k = 0; k < i; k++)
            if (const double scale = roots[i] * roots[k]; scale > 0)
                result(k, i) = std::conj(result(i, k) = std::complex<double>(sums[i][k]) * scale);
    }
    return result;
}

//! L^-1, where L L^H = values + load I
group_matrix inverse_factor(const group_matrix& values, double load)
{
    const group_matrix identity = group_matrix::Identity(values.rows(), values.rows());
    return group_matrix(values + load * identity).llt().matrixL().solve(identity);
}

} // namespace

whitener::whitener(size_t antennas)
    : d_antennas(antennas),
      d_group(divide_up(antennas, divide_up(antennas, largest_group))),
      d_factors(divide_up(antennas, d_group), matrix(d_group, d_group)),
      d_in(d_group, piece),
      d_out(d_in),
      d_products(d_group, d_group)
{
}

bool whitener::suspects(double disturbance)
{
    d_disturbance = disturbance;
    d_white_disturbance =
        std::min({ d_white_disturbance * sync_tuning::whiteness_fading, disturbance, 1.0 });
    return disturbance > sync_tuning::least_disturbance &&
           disturbance > sync_tuning::disturbance_rise * d_white_disturbance;
}

void whitener::accumulate(size_t group, bool anew)
{
    matrix& sums = d_factors[group];
    kernels::multiply_adjoint_hermitian(d_in, d_in, anew ? sums : d_products);
    for (size_t i = 0; i < d_group && !anew; i++)
        std::transform(sums[i], sums[i] + d_group, d_products[i], sums[i], std::plus());
}

bool whitener::factorize(content kind, size_t count)
{
    // By chance, a squared correlation coefficient over n samples is exponential with mean 1 / n.
    double squares = 0, pairs = 0;
    for (size_t group = 0; group < d_factors.size(); group++) {
        squares += (correlations(d_factors[group]).squaredNorm() - d_group) / 2;
        pairs += size_of(group) * (size_of(group) - 1) / 2;
    }
    const double chance = (pairs + sync_tuning::chance_deviations * std::sqrt(pairs)) / count;
    if (!(squares > chance + sync_tuning::least_antenna_correlation * pairs)) {
        // A second look, at what whitening has left, says nothing of the disturbance as it comes.
        if (d_disturbance > 0)
            d_white_disturbance = d_disturbance;
        return false;
    }
    d_disturbance = d_white_disturbance = 0;

    // This load is above the rounding of the sums. The inverse of a sample covariance of size K is
    // too large by n / (n - K) on average (Reed, Mallett and Brennan, 1974).
    constexpr double rounding = 1e-5;
    const double unbiased = std::sqrt(double(count - d_group));
    for (matrix& sums : d_factors) {
        const group_matrix values = correlations(sums);
        group_matrix factor = inverse_factor(values, rounding);
        if (kind == content::all) {
            const double noise = factor.colwise().squaredNorm().cwiseInverse().sum();
            factor = inverse_factor(
                values, sync_tuning::noise_loading * noise + sync_tuning::power_loading * d_group);
        }
        for (size_t k = 0; k < d_group; k++) {
            const double scale = inverse_root(sums, k) * unbiased;
            for (size_t i = 0; i < d_group; i++)
                sums[i][k] = factor(i, k) * scale;
        }
    }
    return true;
}

// W = F^H F with F = L^-1, so each row i of F adds (row F_i^H) F_i.
void whitener::weigh(const matrix& rows, matrix& out) const
{
    for (size_t row = 0; row < rows.rows(); row++) {
        std::fill_n(out[row], d_antennas, complex());
        for (size_t antenna = 0; antenna < d_antennas; antenna++) {
            const size_t i = antenna % d_group, first = antenna - i;
            const complex* factors = d_factors[antenna / d_group][i];
            complex whitened;
            for (size_t k = 0; k <= i; k++)
                whitened += rows[row][first + k] * std::conj(factors[k]);
            for (size_t k = 0; k <= i; k++)
                out[row][first + k] += whitened * factors[k];
        }
    }
}

float whitener::noise(size_t antenna) const
{
    double weight = 0;
    for (size_t i = 0; i < d_group; i++)
        weight +=
            std::norm(std::complex<double>(d_factors[antenna / d_group][i][antenna % d_group]));
    return weight > 0 ? 1 / weight : 0;
}

} // namespace gr::sohe_mimo::dsp::sync
