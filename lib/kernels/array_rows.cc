// SPDX-License-Identifier: GPL-3.0-or-later

#include "kernels/array_rows.h"

#include "kernels/highway_config.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/array_rows.cc"
#include <hwy/foreach_target.h>

#include "kernels/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::sohe_mimo::kernels::HWY_NAMESPACE {
namespace {

constexpr size_t width = lanes / 2; // complex values in a vector

HWY_INLINE floats load(const complex* from) { return hn::LoadU(df, rails(from)); }
HWY_INLINE void store(floats v, complex* to) { hn::StoreU(v, df, rails(to)); }

HWY_INLINE floats times(complex factor, floats v)
{
    return hn::MulAdd(
        hn::Set(df, factor.real()), v, hn::Mul(hn::Set(df, factor.imag()), times_j(v)));
}

} // namespace

void column_moments(row_span in, matrix& moments)
{
    constexpr size_t tile = 16; // rows that stay in the cache while the columns pass
    std::fill_n(moments[0], 2 * moments.stride(), complex());
    for (size_t first = 0; first < in.count; first += tile) {
        const size_t last = std::min(first + tile, in.count);
        for (size_t k = 0; k < moments.columns(); k += width) {
            floats sums = hn::Zero(df), squares = sums;
            for (size_t i = first; i < last; i++) {
                const floats v = load(in[i] + k);
                sums = hn::Add(sums, v);
                squares = hn::MulAdd(v, v, squares);
            }
            store(hn::Add(sums, load(moments[0] + k)), moments[0] + k);
            store(hn::Add(squares, load(moments[1] + k)), moments[1] + k);
        }
    }
}

void normalize_rows(row_span in,
                    const complex* offsets,
                    const column_values& gains,
                    const complex* phasors,
                    matrix& out)
{
    constexpr size_t tile = 16;
    for (size_t first = 0; first < in.count; first += tile) {
        const size_t last = std::min(first + tile, in.count), stride = out.stride();
        for (size_t k = 0; k < out.columns(); k += width) {
            const floats gain = load_for_rails(gains.data() + k), offset = load(offsets + k);
            const auto dead = hn::Eq(gain, hn::Zero(df));
            complex* column = out[0] + k;
            for (size_t i = first; i < last; i++) {
                const floats v = hn::Mul(gain, hn::Sub(load(in[i] + k), offset));
                store(times(phasors[i], hn::IfThenZeroElse(dead, v)), column + i * stride);
            }
        }
    }
}

void mix_rows(row_span a, const complex* b, complex factor, const complex* weights, matrix& out)
{
    const size_t columns = out.columns();
    for (size_t i = 0; i < a.count; i++) {
        const complex weight = weights[i], *other = b + i * a.stride;
        complex* row = out[i];
        for (size_t k = 0; k < columns; k += width)
            store(times(weight, hn::Add(load(a[i] + k), times(factor, load(other + k)))), row + k);
    }
}

void row_products(row_span a, row_span b, size_t columns, complex* out)
{
    for (size_t i = 0; i < a.count; i++) {
        floats real = hn::Zero(df), imag = real;
        for (size_t k = 0; k < columns; k += width) {
            const floats x = load(a[i] + k), y = load(b[i] + k);
            real = hn::MulAdd(x, y, real);
            imag = hn::MulAdd(x, times_j(y), imag);
        }
        float sums[4];
        store_block_sum(df, sum_blocks(real, imag, real, imag), sums);
        out[i] = { sums[0], sums[1] };
    }
}

// Zero times a value is zero, unless that value is infinite or NaN.
bool copy_finite(const complex* from, size_t count, complex* to)
{
    constexpr size_t ways = 4;
    const floats zero = hn::Zero(df);
    floats checks[ways] = { zero, zero, zero, zero };
    size_t i = 0;
    for (; i + ways * width <= count; i += ways * width) {
        for (size_t way = 0; way < ways; way++) {
            const floats v = load(from + i + way * width);
            store(v, to + i + way * width);
            checks[way] = hn::MulAdd(v, zero, checks[way]);
        }
    }
    float check = sum_of(hn::Add(hn::Add(checks[0], checks[1]), hn::Add(checks[2], checks[3])));
    for (; i < count; i++) {
        to[i] = from[i];
        check += 0 * from[i].real() + 0 * from[i].imag();
    }
    return check == 0;
}

} // namespace gr::sohe_mimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sohe_mimo::kernels {

HWY_EXPORT(column_moments);
HWY_EXPORT(normalize_rows);
HWY_EXPORT(mix_rows);
HWY_EXPORT(row_products);
HWY_EXPORT(copy_finite);

void column_moments(row_span in, matrix& moments)
{
    HWY_DYNAMIC_DISPATCH(column_moments)(in, moments);
}

void normalize_rows(row_span in,
                    const complex* offsets,
                    const column_values& gains,
                    const complex* phasors,
                    matrix& out)
{
    HWY_DYNAMIC_DISPATCH(normalize_rows)(in, offsets, gains, phasors, out);
}

void mix_rows(row_span a, const complex* b, complex factor, const complex* weights, matrix& out)
{
    HWY_DYNAMIC_DISPATCH(mix_rows)(a, b, factor, weights, out);
}

void row_products(row_span a, row_span b, size_t columns, complex* out)
{
    HWY_DYNAMIC_DISPATCH(row_products)(a, b, columns, out);
}

bool copy_finite(const complex* from, size_t count, complex* to)
{
    return HWY_DYNAMIC_DISPATCH(copy_finite)(from, count, to);
}

} // namespace gr::sohe_mimo::kernels
#endif
