// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/batch.h"

// The linear algebra of z = H x for a batch of vectors x that share one complex matrix H.
//
// The two rails of a row of H have weights of their own, so H^T W H is a general real matrix. It
// is still the sum of a Hermitian part, sum of (w_re + w_im) h_n conj(h_m) / 2, and a symmetric
// part, sum of (w_re - w_im) h_n h_m / 2. Those take half the products of the real form.
namespace gr::sohe_mimo::kernels {

//! Lane i of `columns` becomes row `rows[i]` of a table whose rows are `width` long.
void gather_rows(const float* table, size_t width, const uint32_t* rows, batch* columns);
//! The reverse.
void scatter_rows(const batch* columns, size_t width, const uint32_t* rows, float* table);

//! Real factors that all lanes share.
struct factor_table {
    const float* values;
    size_t rows, columns, row_step, column_step;

    factor_table transposed() const { return { values, columns, rows, column_step, row_step }; }
};

//! out[row] = sum over the columns of factors[row][column] x in[column]
void combine(const factor_table& factors, const batch* in, batch* out);

//! Where pair (n, m), m <= n, is in a packed lower triangle.
constexpr size_t packed(size_t n, size_t m) { return n * (n + 1) / 2 + m; }

//! A real quadratic form in complex unknowns: a complex coefficient for each pair, in two parts.
struct quadratic_form {
    explicit quadratic_form(size_t unknowns)
        : hermitian(2 * packed(unknowns, 0)), symmetric(hermitian.size())
    {
    }
    batches hermitian, symmetric;
};

//! A Gaussian over the rails of all unknowns.
struct joint_belief {
    explicit joint_belief(size_t unknowns)
        : mean(2 * unknowns), covariance(packed(2 * unknowns, 0)), scratch(2 * unknowns)
    {
    }
    batches mean, covariance, scratch;
};

/*!
 * The product of the observations' Gaussian (`gram`, `shift`) and the `prior`.
 *
 * The prior is about the rails of x / phasor, where `phasors` has a unit complex number for each
 * unknown. Its precisions must be positive.
 */
void solve_posterior(const quadratic_form& gram,
                     const batches& shift,
                     const sites& prior,
                     const batches& phasors,
                     joint_belief& posterior);

//! The covariance as factors of a row's products: the variance of that row's rails is
//! hermitian . (h_n conj(h_m)) +- symmetric . (h_n h_m).
void covariance_form(const joint_belief& posterior, quadratic_form& form);

} // namespace gr::sohe_mimo::kernels
