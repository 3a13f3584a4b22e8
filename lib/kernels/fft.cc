// SPDX-License-Identifier: GPL-3.0-or-later

#include "kernels/fft.h"

#include "kernels/highway_config.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/fft.cc"
#include <hwy/foreach_target.h>

#include "kernels/batch-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::sohe_mimo::kernels::HWY_NAMESPACE {
namespace {

//! x times the twiddle factor, or times its conjugate.
template <bool conjugate>
HWY_INLINE floats rotated(floats x, const float* twiddle)
{
    const hn::Repartition<double, float_tag> pairs;
    double signed_sines;
    hwy::CopyBytes<sizeof signed_sines>(twiddle + 2, &signed_sines);
    const floats sines = hn::BitCast(df, hn::Set(pairs, signed_sines));
    const floats along = x * all(twiddle[0]), swapped = hn::Reverse2(df, x);
    return conjugate ? hn::NegMulAdd(swapped, sines, along) : hn::MulAdd(swapped, sines, along);
}

//! The twiddle factors of 16 points, as far as a butterfly needs them.
constexpr float cos_1 = 0.923879533f, cos_2 = 0.707106781f, cos_3 = 0.382683432f;
constexpr float sixteenths[][4] = { { 1, 1, 0, 0 },
                                    { cos_1, cos_1, cos_3, -cos_3 },
                                    { cos_2, cos_2, cos_2, -cos_2 },
                                    { cos_3, cos_3, cos_1, -cos_1 },
                                    { 0, 0, 1, -1 },
                                    { -cos_3, -cos_3, cos_1, -cos_1 },
                                    { -cos_2, -cos_2, cos_2, -cos_2 },
                                    { -cos_1, -cos_1, cos_3, -cos_3 },
                                    { -1, -1, 0, 0 },
                                    { -cos_1, -cos_1, -cos_3, cos_3 } };

//! The DFT of `radix` values.
template <size_t radix, bool inverse>
HWY_INLINE void butterfly(floats* x)
{
    // Times a value with its rails swapped, this is a product with -j, or with j for the inverse.
    const floats quarter_turn = hn::OddEven(all(inverse ? 1 : -1), all(inverse ? -1 : 1));
    if constexpr (radix == 2) {
        const floats difference = x[0] - x[1];
        x[0] = x[0] + x[1];
        x[1] = difference;
    } else if constexpr (radix == 3) {
        const floats sum = x[1] + x[2], swapped = hn::Reverse2(df, x[1] - x[2]);
        const floats middle = hn::NegMulAdd(all(0.5f), sum, x[0]);
        const floats sine = quarter_turn * all(0.866025404f);
        x[0] = x[0] + sum;
        x[1] = hn::MulAdd(swapped, sine, middle);
        x[2] = hn::NegMulAdd(swapped, sine, middle);
    } else if constexpr (radix == 4) {
        const floats even = x[0] + x[2], odd = x[1] + x[3], first = x[0] - x[2];
        const floats swapped = hn::Reverse2(df, x[1] - x[3]);
        x[0] = even + odd;
        x[1] = hn::MulAdd(swapped, quarter_turn, first);
        x[2] = even - odd;
        x[3] = hn::NegMulAdd(swapped, quarter_turn, first);
    } else {
        // Two passes of 4 that stay in the registers: down the columns, then along the rows.
        floats rows[4][4];
#pragma GCC unroll 4
        for (size_t i = 0; i < 4; i++) {
            floats column[] = { x[i], x[i + 4], x[i + 8], x[i + 12] };
            butterfly<4, inverse>(column);
#pragma GCC unroll 4
            for (size_t j = 0; j < 4; j++)
                rows[j][i] = i && j ? rotated<inverse>(column[j], sixteenths[i * j]) : column[j];
        }
#pragma GCC unroll 4
        for (size_t j = 0; j < 4; j++) {
            butterfly<4, inverse>(rows[j]);
#pragma GCC unroll 4
            for (size_t i = 0; i < 4; i++)
                x[j + 4 * i] = rows[j][i];
        }
    }
}

template <size_t radix, bool inverse, bool has_twiddles = true>
HWY_NOINLINE void run_pass(const fft::pass& pass, batch* strip, size_t count)
{
    const size_t step = has_twiddles ? pass.size / radix : 1;
    for (batch* block = strip; block < strip + count; block += step * radix) {
        const float* twiddles = pass.twiddles.data();
        for (batch* points = block; points < block + step; points++, twiddles += 4 * (radix - 1)) {
            for (batch_part part; part; ++part) {
                floats x[radix];
#pragma GCC unroll 16
                for (size_t i = 0; i < radix; i++) {
                    x[i] = part(points[i * step]);
                    if (inverse && has_twiddles && i > 0)
                        x[i] = rotated<true>(x[i], twiddles + 4 * (i - 1));
                }
                butterfly<radix, inverse>(x);
#pragma GCC unroll 16
                for (size_t i = 0; i < radix; i++) {
                    if (!inverse && has_twiddles && i > 0)
                        x[i] = rotated<false>(x[i], twiddles + 4 * (i - 1));
                    part.put(x[i], points[i * step]);
                }
            }
        }
    }
}

template <bool inverse>
void run_pass(const fft::pass& pass, batch* strip, size_t count)
{
    // The last pass has no twiddle factor but 1.
    if (pass.size == 16)
        run_pass<16, inverse, false>(pass, strip, count);
    else if (pass.radix == 16)
        run_pass<16, inverse>(pass, strip, count);
    else if (pass.radix == 4)
        run_pass<4, inverse>(pass, strip, count);
    else if (pass.radix == 3)
        run_pass<3, inverse>(pass, strip, count);
    else
        run_pass<2, inverse>(pass, strip, count);
}

// Depth first, until a block fits the first-level cache.
template <bool inverse>
void transform(const fft::pass* first, const fft::pass* end, batch* strip)
{
    constexpr size_t cached_points = 256;
    const size_t size = first->size;
    if (size <= cached_points) {
        for (ptrdiff_t i = 0; i < end - first; i++)
            run_pass<inverse>(inverse ? end[-1 - i] : first[i], strip, size);
        return;
    }
    if (!inverse)
        run_pass<inverse>(*first, strip, size);
    for (batch* block = strip; block < strip + size; block += size / first->radix)
        transform<inverse>(first + 1, end, block);
    if (inverse)
        run_pass<inverse>(*first, strip, size);
}

} // namespace

void run_fft(const std::vector<fft::pass>& passes, bool inverse, batch* strip)
{
    (inverse ? transform<true>
             : transform<false>)(passes.data(), passes.data() + passes.size(), strip);
}

} // namespace gr::sohe_mimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sohe_mimo::kernels {

HWY_EXPORT(run_fft);

fft::fft(size_t size) : d_places(size)
{
    for (size_t rest = size; rest > 1; rest /= d_passes.back().radix) {
        // Passes of 16 points move the least data. What they leave over goes first.
        const size_t octaves = hwy::FloorLog2(rest);
        const size_t radix = rest % 3 == 0 ? 3 : octaves % 2 ? 2 : octaves % 4 ? 4 : 16;
        pass& next = d_passes.emplace_back(pass{ rest, radix, {} });
        for (size_t point = 0; point < rest / radix; point++) {
            for (size_t branch = 1; branch < radix; branch++) {
                const double angle = -2 * M_PI * point * branch / rest;
                const float c = std::cos(angle), s = std::sin(angle);
                next.twiddles.insert(next.twiddles.end(), { c, c, -s, s });
            }
        }
    }
    for (size_t index = 0; index < size; index++) {
        size_t digits = index;
        for (const pass& each : d_passes) {
            d_places[index] += digits % each.radix * (each.size / each.radix);
            digits /= each.radix;
        }
    }
}

void fft::forward(batch* strip) const { HWY_DYNAMIC_DISPATCH(run_fft)(d_passes, false, strip); }

void fft::inverse(batch* strip) const { HWY_DYNAMIC_DISPATCH(run_fft)(d_passes, true, strip); }

} // namespace gr::sohe_mimo::kernels
#endif
