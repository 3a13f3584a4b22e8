// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <memory>

namespace gr::sohe_mimo::bench {

//! The 1-bit Bussgang weights as one would write them with Eigen: scalar arcsines, then LLT.
class eigen_peer
{
public:
    eigen_peer(int users, int antennas, float gain, float output_power);
    ~eigen_peer();

    //! Gains in and filters out are [user][antenna], with rows `stride` apart.
    void solve(const std::complex<float>* gains,
               const float* noise,
               size_t stride,
               std::complex<float>* filters);

private:
    struct storage;
    std::unique_ptr<storage> d_storage;
    float d_gain, d_output_power;
};

} // namespace gr::sohe_mimo::bench
