// SPDX-License-Identifier: GPL-3.0-or-later

#include "eigen_peer.h"

#include <Eigen/Cholesky>

namespace gr::sohe_mimo::bench {

struct eigen_peer::storage {
    Eigen::MatrixXcf directions, covariance;
    Eigen::VectorXf scales;
};

eigen_peer::eigen_peer(int users, int antennas, float gain, float output_power)
    : d_storage(new storage{ Eigen::MatrixXcf(antennas, users),
                             Eigen::MatrixXcf(antennas, antennas),
                             Eigen::VectorXf(antennas) }),
      d_gain(gain),
      d_output_power(output_power)
{
}

eigen_peer::~eigen_peer() = default;

void eigen_peer::solve(const std::complex<float>* gains,
                       const float* noise,
                       size_t stride,
                       std::complex<float>* filters)
{
    auto& [u, f, scales] = *d_storage;
    const Eigen::OuterStride<> step(stride);
    const Eigen::Map<const Eigen::MatrixXcf, 0, Eigen::OuterStride<>> h(
        gains, u.rows(), u.cols(), step);
    scales = (h.rowwise().squaredNorm() + Eigen::VectorXf::Map(noise, u.rows())).array().rsqrt();
    u = scales.asDiagonal() * h;

    // Only the lower triangle is computed, and it is factored in place.
    f.triangularView<Eigen::Lower>() = u * u.adjoint();
    const float factor = d_output_power * 2 / M_PI;
    for (Eigen::Index k = 0; k < f.cols(); k++) {
        f(k, k) = d_output_power;
        for (Eigen::Index i = k + 1; i < f.rows(); i++)
            f(i, k) = { factor * std::asin(f(i, k).real()), factor * std::asin(f(i, k).imag()) };
    }
    Eigen::LLT<Eigen::Ref<Eigen::MatrixXcf>>(f).solveInPlace(u);
    Eigen::Map<Eigen::MatrixXcf, 0, Eigen::OuterStride<>>(filters, u.rows(), u.cols(), step) =
        (d_gain * scales).asDiagonal() * u;
}

} // namespace gr::sohe_mimo::bench
