// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/estimation/ofdm/delay_basis.h"

namespace gr::sohe_mimo::dsp::ofdm {

/*!
 * The LMMSE estimate of one user's response, with a delay profile that it learns from the array.
 *
 * An antenna's observations of a band are y = B g + unit noise, where the paths' gains g are
 * independent with the powers p. So y has the covariance C = B diag(p) B^H + I, and the estimate of
 * B g is (I - C^-1) y. Each antenna and band is a draw of y. From a flat start, p moves towards the
 * likeliest by MacKay's rule, as in sparse Bayesian learning (Tipping, JMLR, 2001):
 *
 *     p_i <- p_i x mean of |b_i^H C^-1 y|^2 / (b_i^H C^-1 b_i)
 *
 * Neighbouring paths are nearly alike, so the rule is slow to empty a delay. The first rounds take
 * each such step twice.
 */
class delay_filter
{
public:
    delay_filter(const delay_basis& basis, size_t antennas);

    //! The caller fills these, as [dimension][antenna]. A dead antenna has zeros.
    kernels::matrix& observations(size_t band) { return d_observations[band]; }

    //! \param profile what it learns. With `resume` it goes on from there.
    void learn_profile(const std::vector<whitened_band>& bands,
                       size_t live_antennas,
                       bool resume,
                       kernels::column_values& profile);

    //! The band's estimate, as [dimension][antenna].
    kernels::matrix& estimate(const whitened_band& band, size_t index);
    //! Of the last estimate: its degrees of freedom at one antenna.
    float dof() const;
    //! The energy of the observations, at all antennas, that the last estimate left out.
    float rejected() const { return d_rejected; }
    //! Adds the last estimate's error variance on each bin of its band, times a factor.
    void add_error(const whitened_band& band, float factor, float* errors) const;

private:
    void invert_covariance(const whitened_band& band);
    float error_at(const float* functions) const;

    size_t d_dimensions, d_delays;
    std::vector<kernels::matrix> d_observations, d_scatter;
    kernels::column_values d_profile, d_found, d_expected;
    float d_floor = 0, d_noise = 1, d_rejected = 0;
    kernels::matrix d_filter, d_weighted, d_solved, d_estimate;
};

} // namespace gr::sohe_mimo::dsp::ofdm
