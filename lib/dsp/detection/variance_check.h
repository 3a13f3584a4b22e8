// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/batch.h"

#include <cmath>

// Whether a detector's symbols are as noisy as it says, judged without knowing what was sent.
//
// A rail is seen as x = sent + noise of variance v. With m and p the mean and variance of what was
// sent given x, the likelihood is level in v where the sums of (x - m)^2 / v and of 1 - p / v
// agree.
namespace gr::sohe_mimo::dsp {

//! A rail's variance stays between these, so that its square and inverse are ordinary floats.
inline constexpr float least_variance = 1e-8f, no_knowledge = 1e8f;

//! Adds the first `lanes` of each rail to its user's two sums.
inline void add_variance_evidence(const kernels::beliefs& seen,
                                  const kernels::beliefs& decided,
                                  size_t lanes,
                                  kernels::batches& found,
                                  kernels::batches& expected)
{
    using kernels::batch;
    batch counts;
    std::fill_n(counts.lane, lanes, 1.0f);
    for (size_t rail = 0; rail < seen.mean.size(); rail++) {
        const batch x = seen.mean[rail], v = seen.variance[rail];
        const batch m = decided.mean[rail], p = decided.variance[rail];
        batch squares = found[rail / 2], freedom = expected[rail / 2];
        for (size_t i = 0; i < batch::size; i++) {
            const float weight = counts[i] / v[i];
            squares[i] += weight * (x[i] - m[i]) * (x[i] - m[i]);
            freedom[i] += weight * (v[i] - p[i]);
        }
        found[rail / 2] = squares;
        expected[rail / 2] = freedom;
    }
}

/*!
 * The factor that takes the variance towards the likeliest, faster than expectation maximization.
 * It is 1 unless the sums differ by three standard deviations: the cube root of a mean of n squares
 * is nearly Gaussian, with a variance of 2 / 9n (Wilson and Hilferty).
 */
inline float variance_factor(float found, float expected)
{
    const bool significant = expected > 1 && std::abs(std::cbrt(found / expected) - 1) >
                                                 3 * std::sqrt(2 / (9 * expected));
    return significant ? found / expected : 1;
}

} // namespace gr::sohe_mimo::dsp
