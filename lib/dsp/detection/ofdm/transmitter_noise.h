// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/variance_check.h"

namespace gr::sohe_mimo::dsp::ofdm {

/*!
 * What each user's transmitter adds to its symbols, as Gaussian noise of a learnt variance.
 *
 * No number of antennas averages this noise out, so without it `ep` would be too sure of a user
 * with a poor EVM, and would cancel it from the others wrongly.
 */
class transmitter_noise
{
public:
    explicit transmitter_noise(size_t users) : d_variance(users), d_check(users) {}

    void clear() { std::fill(d_variance.begin(), d_variance.end(), 0.0f); }

    //! From a belief about what left the transmitter to one about the constellation's point.
    void widen(const kernels::beliefs& radiated, kernels::beliefs& point) const
    {
        point = radiated;
        for (size_t rail = 0; rail < point.variance.size(); rail++)
            for (float& lane : point.variance[rail].lane)
                lane += d_variance[rail / 2];
    }

    //! Back from the decisions on the point. What was radiated lies between it and what was seen,
    //! by the ratio of the two variances.
    void narrow(const kernels::beliefs& radiated,
                const kernels::beliefs& point,
                kernels::beliefs& decided) const
    {
        for (size_t rail = 0; rail < point.mean.size(); rail++) {
            const float added = d_variance[rail / 2];
            for (size_t lane = 0; added > 0 && lane < kernels::batch::size; lane++) {
                const float kept = radiated.variance[rail][lane] / point.variance[rail][lane];
                float &mean = decided.mean[rail][lane], &variance = decided.variance[rail][lane];
                mean += (1 - kept) * (point.mean[rail][lane] - mean);
                variance = kept * (added + kept * variance);
            }
        }
    }

    void begin_round() { d_check.clear(); }

    void add_evidence(const kernels::beliefs& point, const kernels::beliefs& decided, size_t lanes)
    {
        d_check.add(point, decided, lanes);
    }

    //! \param variance of a rail of the user's widened beliefs, as a mean over the round
    void learn(size_t user, float variance)
    {
        d_variance[user] = std::max(d_variance[user] + (d_check.factor(user) - 1) * variance, 0.0f);
    }

    //! On each of the user's rails.
    float variance(size_t user) const { return d_variance[user]; }

private:
    std::vector<float> d_variance;
    variance_check d_check;
};

} // namespace gr::sohe_mimo::dsp::ofdm
