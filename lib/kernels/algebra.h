// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/storage.h"

// The small matrix products of one frame. The long dimension, the antennas, runs along the rows.
namespace gr::sohe_mimo::kernels {

//! out = factors x in
void multiply(const matrix& factors, const matrix& in, matrix& out);

//! out -= factors x in
void subtract_product(const matrix& factors, const matrix& in, matrix& out);

//! out = a x b^H
void multiply_adjoint(const matrix& a, const matrix& b, matrix& out);

//! out = a x b^H where that is known to be Hermitian, in half the time.
void multiply_adjoint_hermitian(const matrix& a, const matrix& b, matrix& out);

//! out = in x diag(factors). It may be done in place.
void scale_columns(const matrix& in, const column_values& factors, matrix& out);

//! Each row of `values` is multiplied by its factor.
void scale_rows(const float* factors, matrix& values);

//! out = numerator / (values + offset x shares), and 0 where the share is 0.
void inverses(const column_values& values,
              float offset,
              const column_values& shares,
              float numerator,
              column_values& out);
//! The sum of those, for a numerator of 1.
float sum_of_inverses(const column_values& values, float offset, const column_values& shares);

//! power[column] = sum over the rows of |in|^2
void column_power(const matrix& in, column_values& power);

//! The column_power() of the first `rows` of in - factors x basis.
void residual_power(const matrix& in,
                    size_t rows,
                    const matrix& factors,
                    const matrix& basis,
                    column_values& power);

//! power[row] = sum over the columns of |in|^2 weights[column]
void row_power(const matrix& in, const column_values& weights, float* power);

float sum(const column_values& values);

//! Of a Hermitian matrix.
inline float trace(const matrix& square)
{
    float sum = 0;
    for (size_t i = 0; i < square.rows(); i++)
        sum += square[i][i].real();
    return sum;
}

//! The sum over all entries of Re(a conj(b)).
float real_inner_product(const matrix& a, const matrix& b);

bool all_finite(const float* values, size_t count);
inline bool all_finite(const matrix& a)
{
    return all_finite(rails(a[0]), 2 * a.rows() * a.stride());
}

//! A pivot this far below its diagonal entry is the rounding error of the entries.
inline constexpr float smallest_pivot = 2e-6f;

//! Inverts a positive definite matrix in place. False if it is singular to float accuracy.
bool invert_hermitian(matrix& a);

} // namespace gr::sohe_mimo::kernels
