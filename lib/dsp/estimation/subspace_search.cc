// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/estimation/subspace_search.h"

#include "kernels/algebra.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace gr::sohe_mimo::dsp {
namespace {

//! A complex Tracy-Widom variable exceeds this about once in a million times.
constexpr float tracy_widom_limit = 3;
//! The power iteration ends when a step adds less than this share.
constexpr float least_gain = 0.02f;
constexpr int most_steps = 8;

} // namespace

subspace_search::subspace_search(size_t antennas)
    : rows(0, antennas),
      d_ones(antennas, 1),
      d_direction(1, antennas),
      d_scores(0, 0),
      d_factors(0, 0),
      d_inverse(0, 0),
      d_solved(0, antennas)
{
}

void subspace_search::begin(float free_rows, size_t free_columns)
{
    d_free_rows = free_rows;
    d_columns = d_free_columns = free_columns;
}

void subspace_search::project_out(const matrix& span)
{
    d_inverse.reset(span.rows(), span.rows());
    kernels::multiply_adjoint_hermitian(span, span, d_inverse);
    // Silent users, and users that share a channel, must not make this fail.
    for (size_t i = 0; i < span.rows(); i++)
        d_inverse[i][i] = d_inverse[i][i].real() * (1 + 1e-5f) + 1e-9f;
    if (!kernels::invert_hermitian(d_inverse))
        return;
    d_solved.resize(span.rows());
    kernels::multiply(d_inverse, span, d_solved);
    d_factors.reset(rows.rows(), span.rows());
    kernels::multiply_adjoint(rows, span, d_factors);
    kernels::subtract_product(d_factors, d_solved, rows);
    d_free_columns -= span.rows();
}

float subspace_search::next(float allowance)
{
    const float n = d_free_rows, k = d_free_columns;
    if (n < 2 || k < 2)
        return 0;
    d_energies.resize(rows.rows());
    kernels::row_power(rows, d_ones, d_energies.data());
    const float found = iterate();
    const float total = std::accumulate(d_energies.begin(), d_energies.end(), 0.0f);
    const float noise = std::max(total - found, 0.0f) / ((n - 1) * (k - 1));
    const float root = std::sqrt(n) + std::sqrt(k);
    const float edge = root * (root + tracy_widom_limit * std::cbrt(root / std::sqrt(n * k)));
    if (!(found > noise * edge + n * allowance))
        return 0;

    d_factors.reset(rows.rows(), 1);
    for (size_t row = 0; row < rows.rows(); row++)
        d_factors[row][0] = std::conj(d_scores[0][row]);
    kernels::subtract_product(d_factors, d_direction, rows);
    d_free_rows--;
    d_free_columns--;
    // The eigenvalue has also drawn the noise of about one row and one column to itself.
    const float power = (found - noise * (n + k)) / n, factor = std::sqrt(power / found);
    kernels::scale_rows(&factor, d_direction);
    return power;
}

//! Leaves scores t of unit norm and the direction t Y, and gives that direction's squared norm.
float subspace_search::iterate()
{
    const size_t strongest =
        std::max_element(d_energies.begin(), d_energies.end()) - d_energies.begin();
    std::copy_n(rows[strongest], rows.columns(), d_direction[0]);
    d_scores.reset(1, rows.rows());
    float found = 0;
    for (int step = 0; step < most_steps; step++) {
        kernels::multiply_adjoint(d_direction, rows, d_scores);
        const float factor =
            1 / std::sqrt(kernels::real_inner_product(d_scores, d_scores) + 1e-30f);
        kernels::scale_rows(&factor, d_scores);
        kernels::multiply(d_scores, rows, d_direction);
        const float before =
            std::exchange(found, kernels::real_inner_product(d_direction, d_direction));
        if (!(found > (1 + least_gain) * before))
            break;
    }
    return found;
}

} // namespace gr::sohe_mimo::dsp
