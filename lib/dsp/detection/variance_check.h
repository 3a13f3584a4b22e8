// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/batch.h"

#include <cmath>

namespace gr::sohe_mimo::dsp {

//! A rail's variance stays between these, so that its square and inverse are ordinary floats.
inline constexpr float least_variance = 1e-8f, no_knowledge = 1e8f;

/*!
 * Whether each user's symbols are as noisy as a detector says, judged without knowing what was
 * sent.
 *
 * A rail is seen as x = sent + noise of variance v. With m and p the mean and variance of what was
 * sent given x, the likelihood is level in v where the sums of (x - m)^2 / v and of 1 - p / v
 * agree. These are the squares that were found, and those that were to be expected.
 */
class variance_check
{
public:
    explicit variance_check(size_t users) : d_found(users), d_expected(users) {}

    void clear()
    {
        for (kernels::batches* sums : { &d_found, &d_expected })
            std::fill(sums->begin(), sums->end(), kernels::batch());
        d_rails = 0;
    }

    //! Takes in the first `lanes` of each rail.
    void add(const kernels::beliefs& seen, const kernels::beliefs& decided, size_t lanes)
    {
        using kernels::batch;
        batch counts;
        std::fill_n(counts.lane, lanes, 1.0f);
        for (size_t rail = 0; rail < seen.mean.size(); rail++) {
            const batch x = seen.mean[rail], v = seen.variance[rail];
            const batch m = decided.mean[rail], p = decided.variance[rail];
            batch found = d_found[rail / 2], expected = d_expected[rail / 2];
            for (size_t i = 0; i < batch::size; i++) {
                const float weight = counts[i] / v[i];
                found[i] += weight * (x[i] - m[i]) * (x[i] - m[i]);
                expected[i] += weight * (v[i] - p[i]);
            }
            d_found[rail / 2] = found;
            d_expected[rail / 2] = expected;
        }
        d_rails += 2 * lanes;
    }

    /*!
     * The factor that takes the user's variance towards the likeliest. It is 1 unless the sums
     * differ by three standard deviations: the cube root of a mean of n squares is nearly Gaussian,
     * with a variance of 2 / 9n (Wilson and Hilferty).
     */
    float factor(size_t user) const
    {
        // Symbols that crowd between the constellation's points make the second sum negative.
        const float found = d_found[user].sum(), expected = std::max(d_expected[user].sum(), 1.0f);
        if (std::abs(std::cbrt(found / expected) - 1) <= 3 * std::sqrt(2 / (9 * expected)))
            return 1;
        // Expectation maximization divides by the rails, and is slow. Over 4 times its step can
        // overshoot.
        return 1 + (found - expected) / std::max(expected, d_rails / 4.0f);
    }

private:
    kernels::batches d_found, d_expected;
    size_t d_rails = 0; //!< of each user
};

} // namespace gr::sohe_mimo::dsp
