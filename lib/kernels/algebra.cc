// SPDX-License-Identifier: GPL-3.0-or-later

#include "kernels/algebra.h"

#include "kernels/highway_config.h"

#include <gnuradio/sohe_mimo/limits.h>

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/algebra.cc"
#include <hwy/foreach_target.h>

#include "kernels/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::sohe_mimo::kernels::HWY_NAMESPACE {
namespace {

//! Adds each row of `in`, from `rail` on, times its factor.
template <size_t vectors>
HWY_INLINE void
add_products(const complex* factors, const matrix& in, size_t rail, product_sum (&sums)[vectors])
{
    for (size_t term = 0; term < in.rows(); term++)
        for (size_t v = 0; v < vectors; v++)
            sums[v].add(factors[term], hn::Load(df, rails(in[term]) + rail + v * lanes));
}

template <size_t vectors, bool subtract>
HWY_INLINE void multiply_strip(const matrix& factors, const matrix& in, size_t rail, matrix& out)
{
    for (size_t row = 0; row < out.rows(); row++) {
        float* target = rails(out[row]) + rail;
        product_sum sums[vectors];
        add_products(factors[row], in, rail, sums);
        for (size_t v = 0; v < vectors; v++, target += lanes)
            hn::Store(subtract ? hn::Load(df, target) - sums[v].sum() : sums[v].sum(), df, target);
    }
}

template <bool subtract>
void product(const matrix& factors, const matrix& in, matrix& out)
{
    const size_t width = 2 * in.columns();
    size_t rail = 0;
    for (; rail + 3 * lanes < width; rail += 4 * lanes)
        multiply_strip<4, subtract>(factors, in, rail, out);
    for (; rail < width; rail += lanes)
        multiply_strip<1, subtract>(factors, in, rail, out);
}

template <size_t vectors>
HWY_INLINE void residual_strip(const matrix& in,
                               size_t rows,
                               const matrix& factors,
                               const matrix& basis,
                               size_t rail,
                               column_values& power)
{
    floats squares[vectors];
    for (floats& sum : squares)
        sum = hn::Zero(df);
    for (size_t row = 0; row < rows; row++) {
        product_sum sums[vectors];
        add_products(factors[row], basis, rail, sums);
        for (size_t v = 0; v < vectors; v++) {
            const floats rest = hn::Load(df, rails(in[row]) + rail + v * lanes) - sums[v].sum();
            squares[v] = hn::MulAdd(rest, rest, squares[v]);
        }
    }
    for (size_t v = 0; v < vectors; v++)
        store_rail_sums(squares[v], power.data() + (rail + v * lanes) / 2);
}

//! The entries [i, j] to [i + 1, j + 1] of a x b^H. An odd last row stands in for the one after.
HWY_INLINE void
adjoint_square(const matrix& a, const matrix& b, size_t i, size_t j, complex (&square)[2][2])
{
    const float* a_rows[2] = { rails(a[i]), rails(a[std::min(i + 1, a.rows() - 1)]) };
    const float* b_rows[2] = { rails(b[j]), rails(b[std::min(j + 1, b.rows() - 1)]) };
    floats real[2][2], imag[2][2];
    for (size_t n = 0; n < 4; n++)
        real[n / 2][n % 2] = imag[n / 2][n % 2] = hn::Zero(df);
    for (size_t rail = 0; rail < 2 * a.columns(); rail += lanes) {
        for (size_t q = 0; q < 2; q++) {
            const floats y = hn::Load(df, b_rows[q] + rail);
            const floats rotated = times_j(y);
            for (size_t p = 0; p < 2; p++) {
                const floats x = hn::Load(df, a_rows[p] + rail);
                real[p][q] = hn::MulAdd(x, y, real[p][q]);
                imag[p][q] = hn::MulAdd(x, rotated, imag[p][q]);
            }
        }
    }
    for (size_t p = 0; p < 2; p++)
        store_block_sum(
            df, sum_blocks(real[p][0], imag[p][0], real[p][1], imag[p][1]), rails(square[p]));
}

template <bool hermitian>
void adjoint_product(const matrix& a, const matrix& b, matrix& out)
{
    for (size_t i = 0; i < a.rows(); i += 2) {
        for (size_t j = hermitian ? i : 0; j < b.rows(); j += 2) {
            complex square[2][2];
            adjoint_square(a, b, i, j, square);
            for (size_t p = 0; p < 2 && i + p < a.rows(); p++) {
                for (size_t q = 0; q < 2 && j + q < b.rows(); q++) {
                    out[i + p][j + q] = square[p][q];
                    if (hermitian && j > i)
                        out[j + q][i + p] = std::conj(square[p][q]);
                }
            }
        }
    }
}

HWY_INLINE floats inverse_at(size_t column,
                             const column_values& values,
                             float offset,
                             const column_values& shares,
                             float numerator)
{
    const floats share = hn::Load(df, shares.data() + column);
    const floats sum = hn::MulAdd(share, hn::Set(df, offset), hn::Load(df, values.data() + column));
    return hn::IfThenElseZero(hn::Gt(share, hn::Zero(df)), hn::Div(hn::Set(df, numerator), sum));
}

} // namespace

void multiply(const matrix& factors, const matrix& in, matrix& out)
{
    product<false>(factors, in, out);
}

void subtract_product(const matrix& factors, const matrix& in, matrix& out)
{
    product<true>(factors, in, out);
}

void multiply_adjoint(const matrix& a, const matrix& b, matrix& out)
{
    adjoint_product<false>(a, b, out);
}

void multiply_adjoint_hermitian(const matrix& a, const matrix& b, matrix& out)
{
    adjoint_product<true>(a, b, out);
}

void scale_columns(const matrix& in, const column_values& factors, matrix& out)
{
    const size_t rows = in.rows(), width = 2 * in.columns(), stride = 2 * in.stride();
    const float *source = rails(in[0]), *values = factors.data();
    float* target = rails(out[0]);
    for (size_t rail = 0; rail < width; rail += lanes) {
        const floats factor = load_for_rails(values + rail / 2);
        for (size_t at = rail; at < rows * stride; at += stride)
            hn::Store(hn::Mul(hn::Load(df, source + at), factor), df, target + at);
    }
}

void column_power(const matrix& in, column_values& power)
{
    const size_t rows = in.rows(), width = 2 * in.columns(), stride = 2 * in.stride();
    const float* source = rails(in[0]);
    for (size_t rail = 0; rail < width; rail += lanes) {
        floats sum = hn::Zero(df);
        for (size_t at = rail; at < rows * stride; at += stride) {
            const floats x = hn::Load(df, source + at);
            sum = hn::MulAdd(x, x, sum);
        }
        store_rail_sums(sum, power.data() + rail / 2);
    }
}

void residual_power(
    const matrix& in, size_t rows, const matrix& factors, const matrix& basis, column_values& power)
{
    const size_t width = 2 * in.columns();
    size_t rail = 0;
    for (; rail + 3 * lanes < width; rail += 4 * lanes)
        residual_strip<4>(in, rows, factors, basis, rail, power);
    for (; rail < width; rail += lanes)
        residual_strip<1>(in, rows, factors, basis, rail, power);
}

void row_power(const matrix& in, const column_values& weights, float* power)
{
    for (size_t row = 0; row < in.rows(); row++) {
        floats sum = hn::Zero(df);
        for (size_t rail = 0; rail < 2 * in.columns(); rail += lanes) {
            const floats x = hn::Load(df, rails(in[row]) + rail);
            sum = hn::MulAdd(hn::Mul(x, x), load_for_rails(weights.data() + rail / 2), sum);
        }
        power[row] = sum_of(sum);
    }
}

float sum(const column_values& values)
{
    floats total = hn::Zero(df);
    for (size_t column = 0; column < values.size(); column += lanes)
        total = hn::Add(total, hn::Load(df, values.data() + column));
    return sum_of(total);
}

void scale_rows(const float* factors, matrix& values)
{
    for (size_t row = 0; row < values.rows(); row++) {
        const floats factor = hn::Set(df, factors[row]);
        for (float *at = rails(values[row]), *end = at + 2 * values.columns(); at < end;
             at += lanes)
            hn::Store(hn::Mul(hn::Load(df, at), factor), df, at);
    }
}

void inverses(const column_values& values,
              float offset,
              const column_values& shares,
              float numerator,
              column_values& out)
{
    for (size_t column = 0; column < values.size(); column += lanes)
        hn::Store(inverse_at(column, values, offset, shares, numerator), df, out.data() + column);
}

float sum_of_inverses(const column_values& values, float offset, const column_values& shares)
{
    floats total = hn::Zero(df);
    for (size_t column = 0; column < values.size(); column += lanes)
        total = hn::Add(total, inverse_at(column, values, offset, shares, 1));
    return sum_of(total);
}

float real_inner_product(const matrix& a, const matrix& b)
{
    floats total = hn::Zero(df);
    for (size_t rail = 0; rail < 2 * a.rows() * a.stride(); rail += lanes)
        total =
            hn::MulAdd(hn::Load(df, rails(a[0]) + rail), hn::Load(df, rails(b[0]) + rail), total);
    return sum_of(total);
}

bool all_finite(const float* values, size_t count)
{
    // Without their signs, floats order as integers do, with infinity and NaN on top.
    const auto size_at = [values](size_t i) HWY_ATTR {
        return hn::BitCast(di, hn::Abs(hn::LoadU(df, values + i)));
    };
    ints largest = hn::Zero(di);
    size_t i = 0;
    for (; i + 4 * lanes <= count; i += 4 * lanes)
        largest = hn::Max(largest,
                          hn::Max(hn::Max(size_at(i), size_at(i + lanes)),
                                  hn::Max(size_at(i + 2 * lanes), size_at(i + 3 * lanes))));
    for (; i + lanes <= count; i += lanes)
        largest = hn::Max(largest, size_at(i));
    return hn::AllTrue(df, hn::IsFinite(hn::BitCast(df, largest))) &&
           std::all_of(values + i, values + count, [](float x) { return std::isfinite(x); });
}

// Gauss-Jordan elimination, which needs no pivoting on a positive definite matrix.
bool invert_hermitian(matrix& a)
{
    const size_t size = a.rows(), width = 2 * size, stride = 2 * a.stride();
    float* values = rails(a[0]);
    float diagonal[limits::users];
    for (size_t i = 0; i < size; i++)
        diagonal[i] = a[i][i].real();

    for (size_t p = 0; p < size; p++) {
        const float pivot = values[p * stride + 2 * p];
        if (!(pivot > smallest_pivot * diagonal[p] && pivot > 0))
            return false;
        const floats inverse = hn::Set(df, 1 / pivot);
        const floats one = hn::OddEven(hn::Zero(df), hn::Set(df, 1));
        // The vector that holds column p goes last, as the others need that column unchanged.
        const size_t last = 2 * p / lanes * lanes;
        size_t rail = last;
        do {
            rail = rail + lanes < width ? rail + lanes : 0;
            const auto in_column = hn::RebindMask(
                df, hn::Eq(hn::ShiftRight<1>(hn::Iota(di, rail)), hn::Set(di, int32_t(p))));
            const floats scaled = hn::Mul(
                hn::IfThenElse(in_column, one, hn::Load(df, values + p * stride + rail)), inverse);
            const floats rotated = times_j(scaled);
            for (float* row = values; row < values + size * stride; row += stride) {
                floats x = hn::IfThenZeroElse(in_column, hn::Load(df, row + rail));
                x = hn::NegMulAdd(hn::Set(df, row[2 * p]), scaled, x);
                x = hn::NegMulAdd(hn::Set(df, row[2 * p + 1]), rotated, x);
                hn::Store(x, df, row + rail);
            }
            hn::Store(scaled, df, values + p * stride + rail);
        } while (rail != last);
    }
    return true;
}

} // namespace gr::sohe_mimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sohe_mimo::kernels {

HWY_EXPORT(multiply);
HWY_EXPORT(subtract_product);
HWY_EXPORT(multiply_adjoint);
HWY_EXPORT(multiply_adjoint_hermitian);
HWY_EXPORT(scale_columns);
HWY_EXPORT(column_power);
HWY_EXPORT(residual_power);
HWY_EXPORT(row_power);
HWY_EXPORT(sum);
HWY_EXPORT(scale_rows);
HWY_EXPORT(inverses);
HWY_EXPORT(sum_of_inverses);
HWY_EXPORT(real_inner_product);
HWY_EXPORT(all_finite);
HWY_EXPORT(invert_hermitian);

void multiply(const matrix& factors, const matrix& in, matrix& out)
{
    HWY_DYNAMIC_DISPATCH(multiply)(factors, in, out);
}

void subtract_product(const matrix& factors, const matrix& in, matrix& out)
{
    HWY_DYNAMIC_DISPATCH(subtract_product)(factors, in, out);
}

void multiply_adjoint(const matrix& a, const matrix& b, matrix& out)
{
    HWY_DYNAMIC_DISPATCH(multiply_adjoint)(a, b, out);
}

void multiply_adjoint_hermitian(const matrix& a, const matrix& b, matrix& out)
{
    HWY_DYNAMIC_DISPATCH(multiply_adjoint_hermitian)(a, b, out);
}

void scale_columns(const matrix& in, const column_values& factors, matrix& out)
{
    HWY_DYNAMIC_DISPATCH(scale_columns)(in, factors, out);
}

void column_power(const matrix& in, column_values& power)
{
    HWY_DYNAMIC_DISPATCH(column_power)(in, power);
}

void residual_power(
    const matrix& in, size_t rows, const matrix& factors, const matrix& basis, column_values& power)
{
    HWY_DYNAMIC_DISPATCH(residual_power)(in, rows, factors, basis, power);
}

void row_power(const matrix& in, const column_values& weights, float* power)
{
    HWY_DYNAMIC_DISPATCH(row_power)(in, weights, power);
}

float sum(const column_values& values) { return HWY_DYNAMIC_DISPATCH(sum)(values); }

void scale_rows(const float* factors, matrix& values)
{
    HWY_DYNAMIC_DISPATCH(scale_rows)(factors, values);
}

void inverses(const column_values& values,
              float offset,
              const column_values& shares,
              float numerator,
              column_values& out)
{
    HWY_DYNAMIC_DISPATCH(inverses)(values, offset, shares, numerator, out);
}

float sum_of_inverses(const column_values& values, float offset, const column_values& shares)
{
    return HWY_DYNAMIC_DISPATCH(sum_of_inverses)(values, offset, shares);
}

float real_inner_product(const matrix& a, const matrix& b)
{
    return HWY_DYNAMIC_DISPATCH(real_inner_product)(a, b);
}

bool all_finite(const float* values, size_t count)
{
    return HWY_DYNAMIC_DISPATCH(all_finite)(values, count);
}

bool invert_hermitian(matrix& a) { return HWY_DYNAMIC_DISPATCH(invert_hermitian)(a); }

} // namespace gr::sohe_mimo::kernels
#endif
