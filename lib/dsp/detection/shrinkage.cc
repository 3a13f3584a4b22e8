// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/detection/shrinkage.h"

#include "kernels/algebra.h"

#include <gnuradio/sohe_mimo/limits.h>

#include <Eigen/Eigenvalues>

namespace gr::sohe_mimo::dsp {
namespace {

//! An eigenvalue of T is known to about 1 / sqrt(K), so less than this cannot be told from none.
constexpr float least_factor = 0.1f;

//! square = factor x square + diagonal x I
void scale_and_add(matrix& square, float factor, float diagonal)
{
    for (size_t i = 0; i < square.rows(); i++) {
        for (size_t j = 0; j < square.rows(); j++)
            square[i][j] *= factor;
        square[i][i] += diagonal;
    }
}

} // namespace

shrinkage::shrinkage(size_t users, size_t antennas)
    : d_precision(antennas), d_whitened(users, antennas), d_factors(users, users)
{
}

void shrinkage::fit(const channel_estimate& channel,
                    const column_values& noise,
                    float distortion,
                    const antenna_scales& scales)
{
    d_mean = 1;
    d_is_scalar = true;
    if (channel.error_factor == 0)
        return;
    const float users = d_factors.rows(), live = scales.live(), spare = live - users;
    const float unit = 1 / (channel.error_factor * channel.estimate_gain * channel.estimate_gain);
    kernels::inverses(noise, distortion, scales.distortion_shares(), unit, d_precision);
    kernels::scale_columns(channel.gains, d_precision, d_whitened);
    kernels::multiply_adjoint_hermitian(d_whitened, channel.gains, d_factors);

    const float pooled = std::min(live * users / trace(d_factors), 1 - least_factor);
    d_mean = 1 - pooled;
    if (users == 1 || spare <= 0)
        return;
    // The ridge is far below the error, and keeps two users on one channel invertible.
    for (size_t i = 0; i < d_factors.rows(); i++)
        d_factors[i][i] += 1e-3f * live + 1e-5f * d_factors[i][i].real();
    if (!kernels::invert_hermitian(d_factors))
        return;
    scale_and_add(d_factors, -spare, pooled);

    // By chance, each of the difference's N^2 entries has the variance pooled^2 / (K - N).
    const float distance = kernels::real_inner_product(d_factors, d_factors);
    const float chance = 2 * pooled * pooled * users * users / spare;
    if (!(distance > chance))
        return;
    const float way = 1 - chance / distance;
    scale_and_add(d_factors, way, d_mean);
    if (way * std::sqrt(distance) > d_mean - least_factor)
        raise_to_floor();
    d_mean = trace(d_factors) / users;
    d_is_scalar = false;
}

void shrinkage::raise_to_floor()
{
    // With a largest size, Eigen allocates nothing. Its loops on complex floats make misaligned
    // loads.
    using square = Eigen::Matrix<std::complex<double>,
                                 Eigen::Dynamic,
                                 Eigen::Dynamic,
                                 0,
                                 limits::users,
                                 limits::users>;
    const size_t users = d_factors.rows();
    const Eigen::SelfAdjointEigenSolver<square> solver(square::NullaryExpr(
        users, users, [this](auto i, auto j) { return square::Scalar(d_factors[i][j]); }));
    const square& vectors = solver.eigenvectors();
    for (size_t i = 0; i < users; i++) {
        for (size_t j = 0; j < users; j++) {
            std::complex<double> sum;
            for (size_t n = 0; n < users; n++)
                sum += vectors(i, n) * std::max<double>(solver.eigenvalues()[n], least_factor) *
                       std::conj(vectors(j, n));
            d_factors[i][j] = sum;
        }
    }
}

} // namespace gr::sohe_mimo::dsp
