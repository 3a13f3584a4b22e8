// SPDX-License-Identifier: GPL-3.0-or-later

#include "kernels/batch_algebra.h"

#include "kernels/highway_config.h"

#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/batch_algebra.cc"
#include <hwy/foreach_target.h>

#include "kernels/batch-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::sohe_mimo::kernels::HWY_NAMESPACE {
namespace {

constexpr hn::FixedTag<float, 4> four;

HWY_INLINE void transpose_four(std::array<const float*, 4> from, std::array<float*, 4> to)
{
    const auto a = hn::LoadU(four, from[0]), b = hn::LoadU(four, from[1]);
    const auto c = hn::LoadU(four, from[2]), d = hn::LoadU(four, from[3]);
    const auto low_ac = hn::InterleaveLower(four, a, c), high_ac = hn::InterleaveUpper(four, a, c);
    const auto low_bd = hn::InterleaveLower(four, b, d), high_bd = hn::InterleaveUpper(four, b, d);
    hn::StoreU(hn::InterleaveLower(four, low_ac, low_bd), four, to[0]);
    hn::StoreU(hn::InterleaveUpper(four, low_ac, low_bd), four, to[1]);
    hn::StoreU(hn::InterleaveLower(four, high_ac, high_bd), four, to[2]);
    hn::StoreU(hn::InterleaveUpper(four, high_ac, high_bd), four, to[3]);
}

//! Copies between a table's rows and the lanes of batches, from whichever of the two is const.
template <class Value, class Batch>
HWY_INLINE void transpose(Value* table, size_t width, const uint32_t* rows, Batch* columns)
{
    for (size_t lane = 0; lane < batch::size; lane += 4) {
        Value* row[4];
        for (size_t i = 0; i < 4; i++)
            row[i] = table + rows[lane + i] * width;
        size_t j = 0;
        for (; j + 4 <= width; j += 4) {
            const std::array across = { row[0] + j, row[1] + j, row[2] + j, row[3] + j };
            const std::array down = { columns[j].lane + lane,
                                      columns[j + 1].lane + lane,
                                      columns[j + 2].lane + lane,
                                      columns[j + 3].lane + lane };
            if constexpr (std::is_const_v<Value>)
                transpose_four(across, down);
            else
                transpose_four(down, across);
        }
        for (; j < width; j++)
            for (size_t i = 0; i < 4; i++)
                if constexpr (std::is_const_v<Value>)
                    columns[j].lane[lane + i] = row[i][j];
                else
                    row[i][j] = columns[j].lane[lane + i];
    }
}

//! As many rows from `row` on as fill tiles of this height. Returns the first row that is left.
template <size_t height>
HWY_INLINE size_t combine_tiles(const factor_table table, size_t row, const batch* in, batch* out)
{
    for (; row + height <= table.rows; row += height) {
        for (batch_part part; part; ++part) {
            floats sums[height];
            for (auto& sum : sums)
                sum = hn::Zero(df);
            const float* factors = table.values + row * table.row_step;
            for (size_t column = 0; column < table.columns; column++) {
                const floats x = part(in[column]);
#pragma GCC unroll 8
                for (size_t i = 0; i < height; i++)
                    sums[i] = hn::MulAdd(all(factors[i * table.row_step]), x, sums[i]);
                factors += table.column_step;
            }
#pragma GCC unroll 8
            for (size_t i = 0; i < height; i++)
                part.put(sums[i], out[row + i]);
        }
    }
    return row;
}

//! The posterior's precision matrix, in the place of its covariance, and its shift, in `mean`.
HWY_INLINE void assemble(batch_part part,
                         const quadratic_form& gram,
                         const batches& shift,
                         const sites& prior,
                         const batches& phasors,
                         joint_belief& posterior)
{
    batch* matrix = posterior.covariance.data();
    for (size_t re = 0, im = 1, pair = 0; re < shift.size(); re += 2, im += 2) {
        for (size_t m = 0; m <= re; m += 2, pair += 2) {
            const floats c = part(gram.hermitian[pair]), s = part(gram.hermitian[pair + 1]);
            const floats u = part(gram.symmetric[pair]), v = part(gram.symmetric[pair + 1]);
            part.put(c + u, matrix[packed(re, m)]);
            part.put(hn::Neg(s + v), matrix[packed(im, m)]);
            part.put(c - u, matrix[packed(im, m + 1)]);
            if (m < re)
                part.put(s - v, matrix[packed(re, m + 1)]);
        }
        const floats c = part(phasors[re]), s = part(phasors[im]);
        const floats along = part(prior.precision[re]), across = part(prior.precision[im]);
        batch &first = matrix[packed(re, re)], &mixed = matrix[packed(im, re)];
        batch& second = matrix[packed(im, im)];
        part.put(part(first) + c * c * along + s * s * across, first);
        part.put(part(mixed) + c * s * (along - across), mixed);
        part.put(part(second) + s * s * along + c * c * across, second);
        const floats x = part(prior.shift[re]), y = part(prior.shift[im]);
        part.put(part(shift[re]) + c * x - s * y, posterior.mean[re]);
        part.put(part(shift[im]) + s * x + c * y, posterior.mean[im]);
    }
}

//! The sweep operator on every pivot: it negates and inverts the matrix, and solves for the mean.
HWY_INLINE void sweep(batch_part part, const sites& prior, joint_belief& posterior)
{
    const size_t rails = posterior.mean.size();
    batch *matrix = posterior.covariance.data(), *mean = posterior.mean.data();
    batch* column = posterior.scratch.data();
    const auto at = [matrix](size_t i, size_t j) -> batch& {
        return matrix[packed(std::max(i, j), std::min(i, j))];
    };
    for (size_t k = 0; k < rails; k++) {
        for (size_t i = 0; i < rails; i++)
            part.put(part(at(i, k)), column[i]);
        // No pivot is below the prior's precision, but for rounding in a near-singular channel.
        const floats least = hn::Min(part(prior.precision[k]), part(prior.precision[k ^ 1]));
        const floats inverse = all(1) / hn::Max(part(column[k]), least);
        const floats pivot_mean = part(mean[k]);
        batch* entry = matrix;
        for (size_t i = 0; i < rails; i++) {
            const floats factor = part(column[i]) * inverse;
            for (size_t j = 0; j <= i; j++, entry++)
                part.put(hn::NegMulAdd(factor, part(column[j]), part(*entry)), *entry);
            part.put(hn::NegMulAdd(factor, pivot_mean, part(mean[i])), mean[i]);
        }
        for (size_t i = 0; i < rails; i++)
            part.put(part(column[i]) * inverse, at(i, k));
        part.put(hn::Neg(inverse), at(k, k));
        part.put(pivot_mean * inverse, mean[k]);
    }
}

} // namespace

void gather_rows(const float* table, size_t width, const uint32_t* rows, batch* columns)
{
    transpose(table, width, rows, columns);
}

void scatter_rows(const batch* columns, size_t width, const uint32_t* rows, float* table)
{
    transpose(table, width, rows, columns);
}

void combine(const factor_table& factors, const batch* in, batch* out)
{
    size_t row = combine_tiles<8>(factors, 0, in, out);
    row = combine_tiles<4>(factors, row, in, out);
    row = combine_tiles<2>(factors, row, in, out);
    combine_tiles<1>(factors, row, in, out);
}

void solve_posterior(const quadratic_form& gram,
                     const batches& shift,
                     const sites& prior,
                     const batches& phasors,
                     joint_belief& posterior)
{
    for (batch_part part; part; ++part) {
        assemble(part, gram, shift, prior, phasors, posterior);
        sweep(part, prior, posterior);
        for (batch& entry : posterior.covariance)
            part.put(hn::Neg(part(entry)), entry);
    }
}

void covariance_form(const joint_belief& posterior, quadratic_form& form)
{
    const batch* matrix = posterior.covariance.data();
    for (batch_part part; part; ++part) {
        for (size_t n = 0, pair = 0; n < posterior.mean.size(); n += 2) {
            for (size_t m = 0; m <= n; m += 2, pair += 2) {
                const floats weight = all(m < n ? 1 : 0.5f);
                const floats re_re = part(matrix[packed(n, m)]);
                const floats im_im = part(matrix[packed(n + 1, m + 1)]);
                const floats im_re = part(matrix[packed(n + 1, m)]);
                const floats re_im = m < n ? part(matrix[packed(n, m + 1)]) : im_re;
                part.put(weight * (re_re + im_im), form.hermitian[pair]);
                part.put(weight * (re_im - im_re), form.hermitian[pair + 1]);
                part.put(weight * (re_re - im_im), form.symmetric[pair]);
                part.put(hn::Neg(weight) * (re_im + im_re), form.symmetric[pair + 1]);
            }
        }
    }
}

} // namespace gr::sohe_mimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sohe_mimo::kernels {

HWY_EXPORT(gather_rows);
HWY_EXPORT(scatter_rows);
HWY_EXPORT(combine);
HWY_EXPORT(solve_posterior);
HWY_EXPORT(covariance_form);

void gather_rows(const float* table, size_t width, const uint32_t* rows, batch* columns)
{
    HWY_DYNAMIC_DISPATCH(gather_rows)(table, width, rows, columns);
}

void scatter_rows(const batch* columns, size_t width, const uint32_t* rows, float* table)
{
    HWY_DYNAMIC_DISPATCH(scatter_rows)(columns, width, rows, table);
}

void combine(const factor_table& factors, const batch* in, batch* out)
{
    HWY_DYNAMIC_DISPATCH(combine)(factors, in, out);
}

void solve_posterior(const quadratic_form& gram,
                     const batches& shift,
                     const sites& prior,
                     const batches& phasors,
                     joint_belief& posterior)
{
    HWY_DYNAMIC_DISPATCH(solve_posterior)(gram, shift, prior, phasors, posterior);
}

void covariance_form(const joint_belief& posterior, quadratic_form& form)
{
    HWY_DYNAMIC_DISPATCH(covariance_form)(posterior, form);
}

} // namespace gr::sohe_mimo::kernels
#endif
