// SPDX-License-Identifier: GPL-3.0-or-later

#include "kernels/waveform.h"

#include "kernels/highway_config.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/waveform.cc"
#include <hwy/foreach_target.h>

#include "kernels/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::sohe_mimo::kernels::HWY_NAMESPACE {
namespace {

using terms = std::vector<row_sum::term>;
constexpr size_t width = lanes / 2; // complex values in a vector

HWY_INLINE floats load(const complex* from) { return hn::LoadU(df, rails(from)); }
HWY_INLINE void store(floats v, complex* to) { hn::StoreU(v, df, rails(to)); }

HWY_INLINE floats broadcast(const complex& value)
{
    return hn::OddEven(hn::Set(df, value.imag()), hn::Set(df, value.real()));
}

HWY_INLINE floats product(floats a, floats b)
{
    return hn::MulAdd(hn::DupEven(b), a, hn::Mul(hn::DupOdd(b), times_j(a)));
}

//! GCC would load a vector again for each product, and these loads straddle cache lines.
HWY_INLINE floats load_once(const complex* from)
{
    floats v = load(from);
#if HWY_ARCH_X86 && HWY_TARGET != HWY_EMU128
    asm("" : "+v"(v.raw));
#endif
    return v;
}

template <size_t vectors>
HWY_INLINE void sum_strip(
    const terms& sum, size_t at, size_t shift, floats bias, const complex* rotation, complex* out)
{
    product_sum sums[vectors];
    for (const auto& term : sum)
        for (size_t v = 0; v < vectors; v++)
            sums[v].add(term.weight, load_once(term.row + shift + at + v * width));
    for (size_t v = 0; v < vectors; v++) {
        const floats value = hn::Add(sums[v].sum(), bias);
        const size_t i = at + v * width;
        store(rotation ? product(value, load(rotation + i)) : value, out + i);
    }
}

//! Splits `ways` vectors of interleaved complex values into one vector for each way, in place.
template <size_t ways>
HWY_INLINE void unzip(floats (&v)[ways])
{
    const hn::Repartition<uint64_t, float_tag> pairs;
    for (size_t step = 1; step < ways; step *= 2) {
        floats split[ways];
        for (size_t i = 0; i < ways / 2; i++) {
            const auto low = hn::BitCast(pairs, v[2 * i]), high = hn::BitCast(pairs, v[2 * i + 1]);
            split[i] = hn::BitCast(df, hn::ConcatEven(pairs, high, low));
            split[i + ways / 2] = hn::BitCast(df, hn::ConcatOdd(pairs, high, low));
        }
        for (size_t i = 0; i < ways; i++)
            v[i] = split[i];
    }
}

//! Deinterleaves `group` ways at a time: all of them, or else a vector's width of them.
template <size_t group>
HWY_INLINE size_t deinterleave_vectors(
    const complex* in, size_t ways, size_t count, complex* rows, size_t stride, const complex* next)
{
    const size_t step = ways == group ? width : ways;
    size_t i = 0;
    for (; i + width <= count; i += width) {
        for (size_t way = 0; way < ways; way += group) {
            floats v[group];
            for (size_t n = 0; n < group; n++) {
                v[n] = load(in + i * ways + way + n * step);
                if (next && n * width % (max_lanes / 2) == 0)
                    __builtin_prefetch(next + i * ways + way + n * step);
            }
            unzip(v);
            for (size_t n = 0; n < group; n++)
                store(v[n], rows + (way + n) * stride + i);
        }
    }
    return i;
}

} // namespace

void sum_rows(const terms& sum,
              complex* out,
              size_t count,
              size_t shift,
              const complex& bias,
              const complex* rotation)
{
    const floats offset = broadcast(bias);
    size_t at = 0;
    // Four vectors are the fewest that hide a multiply-add's latency, so 8 go as 4 + 4.
    for (; at + 5 * width < count && (at + 8 * width < count || at + 6 * width >= count);
         at += 6 * width)
        sum_strip<6>(sum, at, shift, offset, rotation, out);
    for (; at + 3 * width < count; at += 4 * width)
        sum_strip<4>(sum, at, shift, offset, rotation, out);
    for (; at + width < count; at += 2 * width)
        sum_strip<2>(sum, at, shift, offset, rotation, out);
    if (at < count)
        sum_strip<1>(sum, at, shift, offset, rotation, out);
}

// Each pass rotates all that is there by its own length, so rounding grows with log(count).
void tone(complex* out, size_t count, double frequency, double phase)
{
    std::complex<double> rotation = std::polar(1.0, 2 * M_PI * frequency);
    out[0] = std::polar(1.0f, float(2 * M_PI * (phase - std::floor(phase))));
    for (size_t done = 1; done < count; done *= 2, rotation *= rotation) {
        const complex factor(rotation);
        if (done < width) {
            for (size_t i = 0; i < done; i++)
                out[done + i] = out[i] * factor;
        } else {
            for (size_t i = 0; i < std::min(done, count - done); i += width)
                store(product(load(out + i), broadcast(factor)), out + done + i);
        }
    }
}

void add_lag_products(const complex* row, size_t lag, float weight, complex* sums, size_t count)
{
    const floats conjugating_weight = broadcast({ weight, -weight });
    for (size_t i = 0; i < count; i += width) {
        const floats earlier = hn::Mul(load(row + i), conjugating_weight);
        store(hn::Add(load(sums + i), product(load(row + i + lag), earlier)), sums + i);
    }
}

float energy(const complex* row, size_t count)
{
    floats sums[4] = { hn::Zero(df), hn::Zero(df), hn::Zero(df), hn::Zero(df) };
    size_t i = 0;
    while (i + 4 * width <= count)
        for (size_t v = 0; v < 4; v++, i += width)
            sums[v] = hn::MulAdd(load(row + i), load(row + i), sums[v]);
    for (; i + width <= count; i += width)
        sums[0] = hn::MulAdd(load(row + i), load(row + i), sums[0]);
    float sum = sum_of(hn::Add(hn::Add(sums[0], sums[1]), hn::Add(sums[2], sums[3])));
    for (; i < count; i++)
        sum += std::norm(row[i]);
    return sum;
}

void deinterleave(
    const complex* in, size_t ways, size_t count, complex* rows, size_t stride, const complex* next)
{
    size_t i = 0;
    if (ways == 2)
        i = deinterleave_vectors<2>(in, ways, count, rows, stride, next);
    else if (ways == 4)
        i = deinterleave_vectors<4>(in, ways, count, rows, stride, next);
    else if (ways % width == 0)
        i = deinterleave_vectors<width>(in, ways, count, rows, stride, next);
    // Tiles keep both sides in cache, however many ways there are.
    for (constexpr size_t tile = 16; i < count; i += tile)
        for (size_t way = 0; way < ways; way++)
            for (size_t n = i; n < std::min(i + tile, count); n++)
                rows[way * stride + n] = in[n * ways + way];
}

void interleave(
    const complex* const* rows, size_t ways, size_t count, complex* out, const float* gains)
{
    // A group fills whole cache lines of the output. Unzipping a square of values transposes it.
    constexpr size_t group = max_lanes / 2;
    const size_t whole_ways = ways / width * width, whole_count = count / width * width;
    for (size_t first = 0; first < whole_ways; first += group) {
        for (size_t i = 0; i < whole_count; i += width) {
            for (size_t way = first; way < std::min(first + group, whole_ways); way += width) {
                floats v[width];
                for (size_t n = 0; n < width; n++)
                    v[n] =
                        hn::Mul(load(rows[way + n] + i), hn::Set(df, gains ? gains[way + n] : 1));
                unzip(v);
                for (size_t n = 0; n < width; n++)
                    store(v[n], out + (i + n) * ways + way);
            }
        }
    }
    for (size_t way = 0; way < ways; way++)
        for (size_t i = way < whole_ways ? whole_count : 0; i < count; i++)
            out[i * ways + way] = (gains ? gains[way] : 1) * rows[way][i];
}

} // namespace gr::sohe_mimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sohe_mimo::kernels {

HWY_EXPORT(sum_rows);
HWY_EXPORT(tone);
HWY_EXPORT(add_lag_products);
HWY_EXPORT(energy);
HWY_EXPORT(deinterleave);
HWY_EXPORT(interleave);

void row_sum::write(
    complex* out, size_t count, size_t shift, const complex& bias, const complex* rotation) const
{
    HWY_DYNAMIC_DISPATCH(sum_rows)(d_terms, out, count, shift, bias, rotation);
}

void tone(complex* out, size_t count, double frequency, double phase)
{
    HWY_DYNAMIC_DISPATCH(tone)(out, count, frequency, phase);
}

void add_lag_products(const complex* row, size_t lag, float weight, complex* sums, size_t count)
{
    HWY_DYNAMIC_DISPATCH(add_lag_products)(row, lag, weight, sums, count);
}

float energy(const complex* row, size_t count) { return HWY_DYNAMIC_DISPATCH(energy)(row, count); }

void deinterleave(
    const complex* in, size_t ways, size_t count, complex* rows, size_t stride, const complex* next)
{
    HWY_DYNAMIC_DISPATCH(deinterleave)(in, ways, count, rows, stride, next);
}

void interleave(
    const complex* const* rows, size_t ways, size_t count, complex* out, const float* gains)
{
    HWY_DYNAMIC_DISPATCH(interleave)(rows, ways, count, out, gains);
}

} // namespace gr::sohe_mimo::kernels
#endif
