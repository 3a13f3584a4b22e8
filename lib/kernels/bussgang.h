// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/storage.h"

// The K x K work of the Bussgang detector.
namespace gr::sohe_mimo::kernels {

//! f(c) = E[Q(x) Q(y)] for unit Gaussians x and y with correlation c.
struct correlation_law {
    //! f(1)
    float output_power = 1;
    //! Where f(c) = output_power x (2 / pi) asin(c), the series below is not used.
    bool arcsine = false;
    //! f(c) = sum over i of even[i] c^(2 i) + odd[i] c^(2 i + 1). `even` is empty if all zero.
    std::vector<float> even, odd;
    //! The first i + 1 terms are enough for |c| <= reach[i].
    std::vector<float> reach;
};

//! Scratch memory for solve_bussgang().
inline matrix bussgang_workspace(size_t users, size_t antennas)
{
    return matrix(antennas, round_up(antennas, max_lanes / 2) + users);
}

/*!
 * Solves F x = u for each row u of `directions`, and puts x in its place.
 *
 * F is the covariance of the quantized signal, where the correlation of antennas i and k before
 * the quantizer is the sum over the rows of u[i] conj(u[k]). False if F is singular.
 */
bool solve_bussgang(const correlation_law& law, matrix& directions, matrix& workspace);

} // namespace gr::sohe_mimo::kernels
