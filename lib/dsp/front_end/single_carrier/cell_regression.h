// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/batch_algebra.h"
#include "kernels/cell_likelihood.h"

namespace gr::sohe_mimo::dsp {

//! By how much the cells say that their noise is off: the fixed point is the likeliest noise.
inline float noise_ratio(float found, float expected)
{
    return std::clamp((found + 1) / (expected + 1), 0.1f, 10.0f);
}

/*!
 * Expectation propagation for x, where each rail of H x + noise is only known to lie in a cell.
 * It solves a batch of such problems that share H.
 *
 * In detection H is the channel, a row is an antenna and a lane is a symbol vector. In channel
 * estimation H holds the symbols, a row is a symbol time and a lane is an antenna.
 */
class cell_regression
{
public:
    cell_regression(size_t unknowns, size_t most_rows, kernels::cell_shape shape);

    //! Takes H from `entry(row, unknown)`.
    template <class Entry>
    void set_matrix(size_t rows, Entry entry)
    {
        cells.rows = rows;
        for (size_t row = 0; row < rows; row++) {
            for (size_t unknown = 0; unknown < d_row.size(); unknown++)
                d_row[unknown] = entry(row, unknown);
            write_row(row);
        }
    }

    //! Forgets the cells' sites, and begins from this belief about the rails of x / phasor.
    //! Unknowns that it leaves out have a mean of 0 and unit power.
    void start(const kernels::beliefs& guess);
    //! Renews the cells' sites from the posterior, or from the guess after start().
    void update_cells();
    //! Renews the posterior from the cells' sites and the prior.
    void solve() { kernels::solve_posterior(d_gram, d_shift, prior, phasors, posterior); }

    // The problem, which the caller fills in: cells and noise, and the prior of x / phasor.
    kernels::cell_rows cells;
    kernels::sites prior;
    kernels::batches phasors;

    kernels::joint_belief posterior;
    //! From the last update_cells().
    kernels::noise_evidence evidence;

private:
    void write_row(size_t row);

    bool d_has_sites = false;
    std::vector<kernels::complex> d_row;
    //! By row: the real form of H, and the two kinds of product of each pair of its entries.
    std::vector<float> d_real_form, d_hermitian, d_symmetric;
    kernels::quadratic_form d_gram, d_covariance;
    kernels::batches d_shift;
};

} // namespace gr::sohe_mimo::dsp
