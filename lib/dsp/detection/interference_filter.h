// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/front_end/environment.h"
#include "kernels/bin_algebra.h"

namespace gr::sohe_mimo::dsp {

/*!
 * Takes the LMMSE estimate of the interferers' signal out of rows of antenna values.
 *
 * Let the rest of the disturbance have the covariance W^-1. The interferers' symbols in a row y are
 * then estimated as y F^H, with F = (I + G W G^H)^-1 G W, which leaves y - y F^H G. By the matrix
 * inversion lemma, that times W is y R^-1, where R is the covariance of all the disturbance. So a
 * detector rejects the interferers if it matches to the filtered channel, in place of the channel.
 */
class interference_filter
{
public:
    explicit interference_filter(const environment& found);

    //! Scales G to the interferers' power at a time. It gives null if there are none, or else this.
    interference_filter* at(float time)
    {
        d_activity = d_found.activity_at(time);
        return d_found.has_interferers() ? this : nullptr;
    }
    //! The interferers' power at an antenna, at that time.
    float power(size_t k) const { return d_activity * d_found.interference_power[k]; }

    //! Finds F. \param ridge stands for I; a larger one leaves more of the weak directions in.
    template <class Weights>
    void prepare(const Weights& weights, float ridge = 1)
    {
        for (size_t k = 0; k < d_weights.size(); k++)
            d_weights[k] = weights[k];
        solve(ridge / d_activity);
    }

    //! The filtered gains, [block][user]. They hold until the next call.
    const matrix& filtered(const matrix& gains, size_t users);
    //! Filters a spectrum in place. \param places the row of each block
    void apply(kernels::rows spectrum, const std::vector<uint32_t>& places);

    //! The share of antenna k's value that the estimate follows, as a mean over the groups.
    float leverage(size_t k) const { return d_leverages[k]; }
    //! Adds the interferers' power at the output of each row of a single block's filters.
    void add_leakage(const matrix& filters, float* variances);

private:
    void solve(float ridge);
    template <class Place>
    void apply(kernels::rows values, size_t count, size_t per_group, Place place);

    const environment& d_found;
    float d_activity = 1;
    column_values d_weights, d_leverages;
    std::vector<matrix> d_estimators; //!< F for each group
    matrix d_weighted, d_inverse, d_rows, d_symbols, d_filtered;
};

} // namespace gr::sohe_mimo::dsp
