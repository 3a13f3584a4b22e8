// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/storage.h"

// Loops across the antennas, on rows that hold one value of each: a sample, or a bin. Each works on
// whole vectors, so it reads up to 7 values past a row that is not padded.
namespace gr::sohe_mimo::kernels {

//! Evenly spaced rows.
struct row_span {
    const complex* first;
    size_t stride, count;

    const complex* operator[](size_t row) const { return first + row * stride; }
};

//! `count` rows of a matrix from row `first` on, `step` rows apart.
inline row_span rows_of(const matrix& values, size_t first, size_t count, size_t step = 1)
{
    return { values[first], step * values.stride(), count };
}

//! Row 0 of `moments` gets each column's sum, and row 1 the sums of the squares of its two rails.
void column_moments(row_span in, matrix& moments);

//! out[i] = phasors[i] x gains x (in[i] - offsets), and 0 in the columns whose gain is 0.
void normalize_rows(row_span in,
                    const complex* offsets,
                    const column_values& gains,
                    const complex* phasors,
                    matrix& out);

//! out[i] = weights[i] x (a[i] + factor x b[i])
void mix_rows(row_span a, const complex* b, complex factor, const complex* weights, matrix& out);

//! out[i] = the sum over `columns` of a[i] conj(b[i]). The rows are padded with zeros.
void row_products(row_span a, row_span b, size_t columns, complex* out);

//! Copies exactly `count` values, and tells whether all are finite.
bool copy_finite(const complex* from, size_t count, complex* to);

} // namespace gr::sohe_mimo::kernels
