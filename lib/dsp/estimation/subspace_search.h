// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/converter/observations.h"

namespace gr::sohe_mimo::dsp {

/*!
 * Finds, one after another, the directions in which rows of antenna values have more power than
 * white noise would give them.
 *
 * Each is a principal component, by power iteration and deflation (Wold's NIPALS), so the cost is
 * linear in the antennas. For n rows of K values of unit noise, the largest eigenvalue of Y^H Y is
 * near the Marchenko-Pastur edge (sqrt n + sqrt K)^2, and it scatters by the Tracy-Widom law on the
 * scale (sqrt n + sqrt K) (1 / sqrt n + 1 / sqrt K)^(1/3) (Johnstone, Ann. Statist., 2001).
 */
class subspace_search
{
public:
    explicit subspace_search(size_t antennas);

    //! Y, which the caller fills. Whatever is found or projected out is taken from it.
    matrix rows;

    //! Starts on new rows, whose noise has these degrees of freedom down and across.
    void begin(float free_rows, size_t free_columns);
    //! Removes all that lies in the span of these rows.
    void project_out(const matrix& span);
    /*!
     * Finds the next direction, unless noise or the `allowance` could explain its power.
     * \return its power in a row, summed over the antennas, or 0
     */
    float next(float allowance);
    //! The last one found, as a row that has this power.
    const matrix& direction() const { return d_direction; }

    //! The conjugate of each row's part along it, as a row of unit norm.
    const matrix& scores() const { return d_scores; }

    //! How many values' worth of noise are left in each antenna's column.
    float dof() const { return d_free_rows * d_free_columns / d_columns; }

private:
    float iterate();

    column_values d_ones;
    std::vector<float> d_energies;
    matrix d_direction, d_scores, d_factors, d_inverse, d_solved;
    float d_free_rows = 0, d_free_columns = 0, d_columns = 0;
};

} // namespace gr::sohe_mimo::dsp
