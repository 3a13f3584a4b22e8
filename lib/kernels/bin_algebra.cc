// SPDX-License-Identifier: GPL-3.0-or-later

#include "kernels/bin_algebra.h"

#include "kernels/algebra.h"
#include "kernels/highway_config.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/bin_algebra.cc"
#include <hwy/foreach_target.h>

#include "kernels/batch-inl.h"

#include <gnuradio/sohe_mimo/limits.h>

HWY_BEFORE_NAMESPACE();
namespace gr::sohe_mimo::kernels::HWY_NAMESPACE {
namespace {

constexpr size_t parts = batch::size / lanes;

template <size_t height, size_t vectors>
HWY_INLINE void mix_tile(const factor_table& table,
                         const complex* phasors,
                         size_t row,
                         const float* in,
                         size_t in_step,
                         float* out,
                         size_t out_step)
{
    floats sums[height][vectors];
#pragma GCC unroll 16
    for (size_t i = 0; i < height * vectors; i++)
        sums[i / vectors][i % vectors] = all(0);
    const float* factors = table.values + row * table.row_step;
    for (size_t column = 0; column < table.columns;
         column++, factors += table.column_step, in += in_step) {
        floats x[vectors];
#pragma GCC unroll 2
        for (size_t v = 0; v < vectors; v++)
            x[v] = hn::Load(df, in + v * lanes);
#pragma GCC unroll 16
        for (size_t i = 0; i < height * vectors; i++)
            sums[i / vectors][i % vectors] = hn::MulAdd(all(factors[i / vectors * table.row_step]),
                                                        x[i % vectors],
                                                        sums[i / vectors][i % vectors]);
    }
#pragma GCC unroll 16
    for (size_t i = 0; i < height * vectors; i++) {
        floats sum = sums[i / vectors][i % vectors];
        const size_t at = row + i / vectors;
        if (phasors)
            sum = hn::MulAdd(times_j(sum), all(phasors[at].imag()), sum * all(phasors[at].real()));
        hn::Store(sum, df, out + at * out_step + i % vectors * lanes);
    }
}

//! As many rows from `row` on as fill tiles of this height. Returns the first row that is left.
template <size_t height>
HWY_INLINE size_t
mix_tiles(const factor_table table, const complex* phasors, size_t row, const_rows in, rows out)
{
    const size_t width = in.strips * batch::size;
    const size_t in_step = in.row_step * batch::size, out_step = out.row_step * batch::size;
    for (; row + height <= table.rows; row += height) {
        size_t rail = 0;
        for (; rail + 2 * lanes <= width; rail += 2 * lanes)
            mix_tile<height, 2>(table,
                                phasors,
                                row,
                                in.first->lane + rail,
                                in_step,
                                out.first->lane + rail,
                                out_step);
        if (parts == 1 && rail < width)
            mix_tile<height, 1>(table,
                                phasors,
                                row,
                                in.first->lane + rail,
                                in_step,
                                out.first->lane + rail,
                                out_step);
    }
    return row;
}

template <bool weighted>
HWY_INLINE void
add_each_term(const term* terms, size_t count, const_rows in, const batch* weights, rows out)
{
    for (const term* each = terms; each < terms + count; each++) {
        const floats c = all(each->factor.real());
        const floats s = hn::OddEven(all(each->factor.imag()), all(-each->factor.imag()));
        const batch* from = in[each->from];
        batch* to = out[each->to];
        for (size_t strip = 0; strip < in.strips;
             strip++, from += in.strip_step, to += out.strip_step) {
            for_parts([&](batch_part part) HWY_ATTR {
                const floats x = weighted ? part(*from) * part(weights[strip]) : part(*from);
                part.put(hn::MulAdd(hn::Reverse2(df, x), s, hn::MulAdd(x, c, part(*to))), *to);
            });
        }
    }
}

//! GCC would load a vector again for each multiply-add that uses it.
HWY_INLINE floats in_register(floats v)
{
#if HWY_ARCH_X86 && HWY_TARGET != HWY_EMU128
    asm("" : "+v"(v.raw));
#endif
    return v;
}

//! The sums of conj(x[i]) times a vector, for `count` rows x[i], before their lanes are added up.
template <size_t count>
struct conjugate_sums {
    floats real[count], imag[count];

    HWY_INLINE conjugate_sums()
    {
#pragma GCC unroll 4
        for (size_t i = 0; i < count; i++)
            real[i] = imag[i] = all(0);
    }
    HWY_INLINE void add(batch_part part, const batch* x, size_t row_step, floats value)
    {
        const floats swapped = hn::Reverse2(df, value);
#pragma GCC unroll 4
        for (size_t i = 0; i < count; i++) {
            const floats factor = in_register(part(x[i * row_step]));
            real[i] = hn::MulAdd(factor, value, real[i]);
            imag[i] = hn::MulAdd(factor, swapped, imag[i]);
        }
    }
};

template <size_t count>
HWY_INLINE void product_tile(const_rows a,
                             const lane_rows& a_rows,
                             const_rows b,
                             const lane_rows& b_rows,
                             const batch* weights,
                             batch* out)
{
    constexpr size_t together = parts == 1 ? 2 : 1; // lanes whose sums fit the registers
    const floats odd_signs = hn::OddEven(hn::SignBit(df), all(0));
    for (size_t first = 0; first < batch::size; first += 4) {
        floats sums[2 * count][4];
#pragma GCC unroll 2
        for (size_t lane = 0; lane < 4; lane += together) {
            conjugate_sums<count> products[together];
            for (size_t strip = 0; strip < a.strips; strip++) {
                for_parts([&](batch_part part) HWY_ATTR {
#pragma GCC unroll 2
                    for (size_t j = 0; j < together; j++)
                        products[j].add(part,
                                        a[a_rows[first + lane + j]] + strip,
                                        a.row_step,
                                        part(b[b_rows[first + lane + j]][strip * b.strip_step]) *
                                            part(weights[strip]));
                });
            }
#pragma GCC unroll 8
            for (size_t n = 0; n < together * count; n++) {
                const size_t j = n / count, i = n % count;
                sums[2 * i][lane + j] = products[j].real[i];
                sums[2 * i + 1][lane + j] = hn::Xor(products[j].imag[i], odd_signs);
            }
        }
#pragma GCC unroll 8
        for (size_t i = 0; i < 2 * count; i++)
            store_block_sum(df,
                            sum_blocks(sums[i][0], sums[i][1], sums[i][2], sums[i][3]),
                            out[i].lane + first);
    }
}

template <size_t strips>
HWY_INLINE void sum_strips(const batch* factors,
                           size_t lane,
                           size_t count,
                           const batch* in,
                           size_t in_step,
                           batch* out,
                           size_t out_step)
{
    product_sum sums[strips * parts];
    for (size_t i = 0; i < count; i++, in += in_step) {
        const complex factor(factors[2 * i][lane], factors[2 * i + 1][lane]);
#pragma GCC unroll 4
        for (size_t v = 0; v < strips * parts; v++)
            sums[v].add(factor, hn::Load(df, in->lane + v * lanes));
    }
#pragma GCC unroll 4
    for (size_t v = 0; v < strips * parts; v++)
        hn::Store(sums[v].sum(), df, out[v / parts * out_step].lane + v % parts * lanes);
}

} // namespace

void mix_rows(const factor_table& factors, const complex* phasors, const_rows in, rows out)
{
    size_t row = mix_tiles<6>(factors, phasors, 0, in, out);
    row = mix_tiles<3>(factors, phasors, row, in, out);
    mix_tiles<1>(factors, phasors, row, in, out);
}

void add_terms(const term* terms, size_t count, const_rows in, const batch* weights, rows out)
{
    if (weights)
        add_each_term<true>(terms, count, in, weights, out);
    else
        add_each_term<false>(terms, count, in, weights, out);
}

void inner_products(const_rows a,
                    const lane_rows& a_rows,
                    size_t count,
                    const_rows b,
                    const lane_rows& b_rows,
                    const batch* weights,
                    batch* out)
{
    size_t i = 0;
    for (; i + 4 <= count; i += 4)
        product_tile<4>(a.from(i), a_rows, b, b_rows, weights, out + 2 * i);
    if (count - i == 3)
        product_tile<3>(a.from(i), a_rows, b, b_rows, weights, out + 2 * i);
    else if (count - i == 2)
        product_tile<2>(a.from(i), a_rows, b, b_rows, weights, out + 2 * i);
    else if (count - i == 1)
        product_tile<1>(a.from(i), a_rows, b, b_rows, weights, out + 2 * i);
}

void sum_rows(const batch* factors,
              size_t count,
              const_rows in,
              const lane_rows& in_rows,
              const lane_rows& out_rows,
              rows out)
{
    constexpr size_t run = 4 / parts; // strips whose sums fill eight registers
    for (size_t lane = 0; lane < batch::size; lane++) {
        const batch* from = in[in_rows[lane]];
        batch* to = out[out_rows[lane]];
        size_t strip = 0;
        for (; strip + run <= in.strips; strip += run)
            sum_strips<run>(factors,
                            lane,
                            count,
                            from + strip,
                            in.row_step,
                            to + strip * out.strip_step,
                            out.strip_step);
        for (; strip < in.strips; strip++)
            sum_strips<1>(factors,
                          lane,
                          count,
                          from + strip,
                          in.row_step,
                          to + strip * out.strip_step,
                          out.strip_step);
    }
}

void multiply_lanes(const batch* a, const batch* b, size_t size, size_t columns, batch* out)
{
    for (size_t i = 0; i < size; i++) {
        for (size_t j = 0; j < columns; j++) {
            for (batch_part part; part; ++part) {
                floats real = all(0), imag = all(0), crossed_real = all(0), crossed_imag = all(0);
                for (size_t k = 0; k < size; k++) {
                    const batch *x = a + 2 * (i * size + k), *y = b + 2 * (k * columns + j);
                    real = hn::MulAdd(part(x[0]), part(y[0]), real);
                    imag = hn::MulAdd(part(x[0]), part(y[1]), imag);
                    crossed_real = hn::MulAdd(part(x[1]), part(y[1]), crossed_real);
                    crossed_imag = hn::MulAdd(part(x[1]), part(y[0]), crossed_imag);
                }
                part.put(real - crossed_real, out[2 * (i * columns + j)]);
                part.put(imag + crossed_imag, out[2 * (i * columns + j) + 1]);
            }
        }
    }
}

// Gauss-Jordan elimination, which needs no pivoting on a positive definite matrix.
void invert_lanes(batch* a, size_t size)
{
    const size_t width = 2 * size;
    floats least[limits::users];
    for (batch_part part; part; ++part) {
        for (size_t p = 0; p < size; p++)
            least[p] = hn::Max(part(a[p * width + 2 * p]) * all(smallest_pivot), all(1e-30f));
        auto regular = hn::FirstN(df, lanes);
        for (size_t p = 0; p < size; p++) {
            batch* pivot_row = a + p * width;
            regular = hn::And(regular, part(pivot_row[2 * p]) > least[p]);
            const floats inverse = all(1) / part(pivot_row[2 * p]);
            part.put(all(1), pivot_row[2 * p]);
            part.put(all(0), pivot_row[2 * p + 1]);
            for (size_t j = 0; j < width; j++)
                part.put(part(pivot_row[j]) * inverse, pivot_row[j]);
            for (batch* row = a; row < a + size * width; row += width) {
                if (row == pivot_row)
                    continue;
                const floats c = part(row[2 * p]), s = part(row[2 * p + 1]);
                part.put(all(0), row[2 * p]);
                part.put(all(0), row[2 * p + 1]);
                for (size_t j = 0; j < width; j += 2) {
                    const floats x = part(pivot_row[j]), y = part(pivot_row[j + 1]);
                    part.put(hn::MulAdd(s, y, hn::NegMulAdd(c, x, part(row[j]))), row[j]);
                    part.put(hn::NegMulAdd(s, x, hn::NegMulAdd(c, y, part(row[j + 1]))),
                             row[j + 1]);
                }
            }
        }
        for (batch* entry = a; entry < a + size * width; entry++)
            part.put(hn::IfThenElseZero(regular, part(*entry)), *entry);
    }
}

} // namespace gr::sohe_mimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sohe_mimo::kernels {

HWY_EXPORT(mix_rows);
HWY_EXPORT(add_terms);
HWY_EXPORT(inner_products);
HWY_EXPORT(sum_rows);
HWY_EXPORT(multiply_lanes);
HWY_EXPORT(invert_lanes);

void mix_rows(const factor_table& factors, const complex* phasors, const_rows in, rows out)
{
    HWY_DYNAMIC_DISPATCH(mix_rows)(factors, phasors, in, out);
}

void add_terms(const term* terms, size_t count, const_rows in, const batch* weights, rows out)
{
    HWY_DYNAMIC_DISPATCH(add_terms)(terms, count, in, weights, out);
}

void inner_products(const_rows a,
                    const lane_rows& a_rows,
                    size_t count,
                    const_rows b,
                    const lane_rows& b_rows,
                    const batch* weights,
                    batch* out)
{
    HWY_DYNAMIC_DISPATCH(inner_products)(a, a_rows, count, b, b_rows, weights, out);
}

void sum_rows(const batch* factors,
              size_t count,
              const_rows in,
              const lane_rows& in_rows,
              const lane_rows& out_rows,
              rows out)
{
    HWY_DYNAMIC_DISPATCH(sum_rows)(factors, count, in, in_rows, out_rows, out);
}

void multiply_lanes(const batch* a, const batch* b, size_t size, size_t columns, batch* out)
{
    HWY_DYNAMIC_DISPATCH(multiply_lanes)(a, b, size, columns, out);
}

void invert_lanes(batch* a, size_t size) { HWY_DYNAMIC_DISPATCH(invert_lanes)(a, size); }

} // namespace gr::sohe_mimo::kernels
#endif
