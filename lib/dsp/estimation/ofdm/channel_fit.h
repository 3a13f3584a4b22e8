// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/estimation/ofdm/delay_filter.h"
#include "dsp/front_end/environment.h"

namespace gr::sohe_mimo::dsp::ofdm {

//! An OFDM symbol that the channel is fitted to.
struct observed_symbol {
    //! It starts with its pilots for what was sent.
    observed_symbol(const geometry& shape, size_t symbol);
    //! Takes those of the frame at hand for it.
    void expect_pilots(const geometry& shape);

    size_t symbol;
    //! The spectrum less the channel times the mean of what was sent.
    spectrum residual;
    //! The inverse of each antenna's disturbance. It is 0 for a dead antenna.
    antenna_factors weights;
    //! For each chunk of bins.
    std::vector<kernels::beliefs> sent;
};

//! The channel times the means of what was sent, on the used bins.
void find_signal(const geometry& shape,
                 const kernels::matrix& gains,
                 const std::vector<kernels::beliefs>& sent,
                 spectrum& signal);

//! Makes a symbol's spectrum its residual.
void subtract_signal(const geometry& shape,
                     const kernels::matrix& gains,
                     spectrum& scratch,
                     observed_symbol& symbol);

/*!
 * Fits the users' responses to symbols that are known, or nearly known.
 *
 * The users take turns (Gauss-Seidel). Each one's residuals, correlated with what it sent, are new
 * observations of its response, which delay_filter smooths. Where no two users share an element,
 * one sweep is the LMMSE estimate. Otherwise sweeps converge to it. With soft symbols a sweep is a
 * step of expectation maximization.
 */
class channel_fit
{
public:
    //! \param symbols those that will be fitted to
    channel_fit(const geometry& shape, const std::vector<size_t>& symbols);

    /*!
     * Improves the gains, and keeps the residuals up to date.
     * \param from_zero   the gains are not read, and the residuals are the spectra
     * \param covariances null, or for each chunk the sum over the symbols of conj(the covariance of
     *                    two users' symbols), packed. Its diagonal is not read.
     * \param found       null, or the environment with whose polynomial of this \param degree the
     *                    gains go
     */
    void sweep(std::vector<observed_symbol>& symbols,
               bool from_zero,
               kernels::matrix& gains,
               const batches* covariances = nullptr,
               const environment* found = nullptr,
               size_t degree = 0);
    //! Forgets the delay profiles, which one sweep hands on to the next.
    void begin_frame() { d_has_profiles.fill(false); }

    //! Whether users share elements, so that one sweep is not enough.
    bool couples_users() const { return d_coupling > 0; }

    //! Of the last sweep: each antenna's mean weight, the degrees of freedom that the fit took at
    //! one antenna, and the error variance of all users' gains on each bin, times the weight.
    float weight(size_t k) const { return d_weights[k]; }
    float dof() const { return d_dof; }
    const std::vector<float>& bin_error() const { return d_error; }
    //! How many elements' worth of noise the last sweep took out of an antenna's residuals.
    float absorbed() const { return d_absorbed; }

private:
    void pool_weights(const std::vector<observed_symbol>& symbols);
    float correlate(const std::vector<observed_symbol>& symbols,
                    size_t user,
                    bool from_zero,
                    kernels::const_rows own);
    void couple(size_t user, const batches* covariances, const kernels::matrix& gains);
    void smooth(size_t user, float scale, kernels::rows own);
    void subtract(std::vector<observed_symbol>& symbols, size_t user, kernels::const_rows change);

    const geometry& d_shape;
    delay_basis d_basis;
    delay_filter d_filter;
    //! For each user: the energy that each bin is expected to have, its bands, and each bin's row
    //! in d_matched.
    std::vector<std::vector<float>> d_energies;
    std::vector<std::vector<whitened_band>> d_bands;
    std::vector<std::vector<uint32_t>> d_rows;
    //! The mean over the bins of the squared correlation of a user's symbols with all the others'.
    float d_coupling = 0;
    std::vector<kernels::column_values> d_profiles; //!< [degree][user]
    std::array<bool, environment::most_degree + 1> d_has_profiles{};
    //! Of the sweep at hand: the degree, and its polynomial at each symbol.
    size_t d_degree = 0;
    std::vector<float> d_factors;

    antenna_factors d_weights;
    std::vector<float> d_symbol_weights, d_uncertainty, d_error, d_others_error;
    kernels::column_values d_roots;
    size_t d_live = 0;
    float d_dof = 0, d_absorbed = 0;
    kernels::matrix d_matched, d_change;
    std::vector<kernels::term> d_terms;
};

} // namespace gr::sohe_mimo::dsp::ofdm
