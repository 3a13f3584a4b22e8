// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/batch_algebra.h"
#include "kernels/fft.h"

#include <array>

namespace gr::sohe_mimo::kernels {

// The linear algebra of many frequency bins. Whatever has a value for each antenna holds the
// antennas in its lanes. The users' small matrices hold 16 bins in theirs.

//! Rows of one value for each antenna, stored by rows or by strips.
template <class Batch>
struct basic_rows {
    Batch* first;
    size_t row_step, strip_step, strips;

    Batch* operator[](size_t row) const { return first + row * row_step; }
    //! Every `step`-th row from `row` on.
    basic_rows from(size_t row, size_t step = 1) const
    {
        return { (*this)[row], row_step * step, strip_step, strips };
    }
    operator basic_rows<const Batch>() const { return { first, row_step, strip_step, strips }; }
};
using rows = basic_rows<batch>;
using const_rows = basic_rows<const batch>;

inline rows rows_of(matrix& values)
{
    const size_t strips = values.stride() / strip_width;
    return { reinterpret_cast<batch*>(values[0]), strips, 1, strips };
}
inline const_rows rows_of(const matrix& values) { return rows_of(const_cast<matrix&>(values)); }

inline void copy_row(const_rows from, size_t source, rows to, size_t target)
{
    for (size_t strip = 0; strip < to.strips; strip++)
        to[target][strip * to.strip_step] = from[source][strip * from.strip_step];
}

//! out = diag(phasors) x factors x in, for rows that are stored whole. The phasors may be null.
void mix_rows(const factor_table& factors, const complex* phasors, const_rows in, rows out);

//! An entry of a sparse matrix.
struct term {
    uint32_t to, from;
    complex factor;
};

//! out[to] += factor x in[from] x weights, for each term. The weights may be null.
void add_terms(const term* terms, size_t count, const_rows in, const batch* weights, rows out);

//! A row for each lane of a batch.
using lane_rows = std::array<uint32_t, batch::size>;

/*!
 * In each lane, out[i] = sum over the antennas of conj(a[a_rows + i]) x weights x b[b_rows], for i
 * below `count`. The rows of `a` are stored whole.
 */
void inner_products(const_rows a,
                    const lane_rows& a_rows,
                    size_t count,
                    const_rows b,
                    const lane_rows& b_rows,
                    const batch* weights,
                    batch* out);

//! In each lane, out[out_rows] = sum over i below `count` of factors[i] x in[in_rows + i].
void sum_rows(const batch* factors,
              size_t count,
              const_rows in,
              const lane_rows& in_rows,
              const lane_rows& out_rows,
              rows out);

//! out = a x b in each lane, for `a` of size x size and `b` of size x columns, stored by rows.
void multiply_lanes(const batch* a, const batch* b, size_t size, size_t columns, batch* out);

//! Inverts each lane's positive definite matrix. One that is singular to float accuracy gives 0.
void invert_lanes(batch* a, size_t size);

} // namespace gr::sohe_mimo::kernels
