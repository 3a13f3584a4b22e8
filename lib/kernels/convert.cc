// SPDX-License-Identifier: GPL-3.0-or-later

#include "kernels/convert.h"

#include "kernels/highway_config.h"

#include <gnuradio/sohe_mimo/limits.h>

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/convert.cc"
#include <hwy/foreach_target.h>

#include "kernels/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::sohe_mimo::kernels::HWY_NAMESPACE {
namespace {

constexpr hn::Rebind<int8_t, int_tag> d8;
constexpr size_t group = 4 * lanes;

//! Runs `convert(in, factors, out)` on each group of rails, and on a padded copy of the last.
template <class In, class Out, class Convert>
HWY_INLINE void
convert_frame(const In* in, size_t symbols, const rail_factors& factors, Out* out, Convert convert)
{
    const size_t period = factors.rails(), count = symbols * period, advance = group % period;
    const float* values = factors.data();
    size_t done = 0, phase = 0;
    for (; done + group <= count; done += group) {
        convert(in + done, values + phase, out + done);
        phase += advance;
        phase -= phase >= period ? period : 0;
    }
    if (done < count) {
        In last_in[group] = {};
        Out last_out[group];
        std::copy(in + done, in + count, last_in);
        convert(last_in, values + phase, last_out);
        std::copy_n(last_out, count - done, out + done);
    }
}

struct by_rounding {
    int lowest, highest;

    HWY_INLINE void operator()(const float* in, const float* gains, int8_t* codes) const
    {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
        // Highway has no conversion that rounds down, nor a four-way pack: twice the operations.
        __m512i cells[4];
        for (size_t v = 0; v < 4; v++) {
            const floats x =
                hn::Mul(hn::LoadU(df, in + v * lanes), hn::LoadU(df, gains + v * lanes));
            cells[v] = _mm512_cvt_roundps_epi32(hn::Min(x, hn::Set(df, highest)).raw,
                                                _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC);
        }
        const __m512i packed = _mm512_packs_epi16(_mm512_packs_epi32(cells[0], cells[1]),
                                                  _mm512_packs_epi32(cells[2], cells[3]));
        const __m512i order =
            _mm512_setr_epi32(0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15);
        _mm512_storeu_si512(
            codes,
            _mm512_max_epi8(_mm512_permutexvar_epi32(order, packed), _mm512_set1_epi8(lowest)));
#else
        // Adding this leaves a small whole number in the low bits of the float.
        const floats shift = hn::Set(df, 3 << 22);
        const hn::RebindToUnsigned<int_tag> du;
        const hn::RebindToUnsigned<decltype(d8)> du8;
        for (size_t rail = 0; rail < group; rail += lanes) {
            const floats x = hn::Mul(hn::LoadU(df, in + rail), hn::LoadU(df, gains + rail));
            const floats cell = hn::Floor(hn::Clamp(x, hn::Set(df, lowest), hn::Set(df, highest)));
            const auto low_bytes = hn::TruncateTo(du8, hn::BitCast(du, hn::Add(cell, shift)));
            hn::StoreU(hn::BitCast(d8, low_bytes), d8, codes + rail);
        }
#endif
    }
};

struct by_bisection {
    const code_table& table;

    HWY_INLINE void operator()(const float* in, const float* gains, int8_t* codes) const
    {
        const int last = table.highest - table.lowest;
        for (size_t rail = 0; rail < group; rail += lanes) {
            const floats x = hn::Mul(hn::LoadU(df, in + rail), hn::LoadU(df, gains + rail));
            ints cell = hn::Zero(di);
            for (int jump = 1 << (31 - __builtin_clz(last)); jump > 0; jump /= 2) {
                const ints next = hn::Add(cell, hn::Set(di, jump));
                const auto above = hn::Ge(x, hn::GatherIndex(df, table.edges, next));
                cell = hn::IfThenElse(hn::RebindMask(di, above), next, cell);
            }
            cell = hn::Add(hn::Min(cell, hn::Set(di, last)), hn::Set(di, table.lowest));
            hn::StoreU(hn::DemoteTo(d8, cell), d8, codes + rail);
        }
    }
};

struct level_reader {
    const float* levels;
    float slope, intercept;

    explicit level_reader(const code_table& table)
        : levels(table.levels), slope(table.slope), intercept(table.intercept)
    {
    }

    HWY_INLINE floats operator()(const int8_t* codes) const
    {
        const ints code = hn::PromoteTo(di, hn::LoadU(d8, codes));
        if (slope == 0)
            return hn::GatherIndex(df, levels, hn::Add(code, hn::Set(di, 128)));
        return hn::MulAdd(hn::ConvertTo(df, code), hn::Set(df, slope), hn::Set(df, intercept));
    }

    HWY_INLINE void operator()(const int8_t* codes, const float* scales, float* out) const
    {
        for (size_t rail = 0; rail < group; rail += lanes)
            hn::StoreU(
                hn::Mul((*this)(codes + rail), hn::LoadU(df, scales + rail)), df, out + rail);
    }
};

//! Adds the squares of some rows to `sums`. The last vector of a row may reach into the next.
template <size_t rows>
HWY_INLINE void add_squares(const float* in, size_t width, float* sums)
{
    for (size_t rail = 0; rail < width; rail += lanes) {
        floats sum = hn::Zero(df);
        for (size_t row = 0; row < rows; row++) {
            const floats x = hn::LoadU(df, in + row * width + rail);
            sum = hn::MulAdd(x, x, sum);
        }
        hn::Store(hn::Add(sum, hn::Load(df, sums + rail)), df, sums + rail);
    }
}

} // namespace

void antenna_energy(const complex* samples, size_t symbols, column_values& energy)
{
    const size_t antennas = energy.size(), width = 2 * antennas, padded = round_up(width, lanes);
    const size_t spilling = std::min(symbols, (padded - 1) / width);
    HWY_ALIGN float sums[2 * limits::antennas];
    std::fill_n(sums, padded, 0.0f);

    const float* in = rails(samples);
    size_t row = 0;
    for (; row + 4 <= symbols - spilling; row += 4)
        add_squares<4>(in + row * width, width, sums);
    for (; row < symbols - spilling; row++)
        add_squares<1>(in + row * width, width, sums);
    for (; row < symbols; row++)
        for (size_t rail = 0; rail < width; rail++)
            sums[rail] += in[row * width + rail] * in[row * width + rail];

    std::fill(sums + width, sums + padded, 0.0f);
    for (size_t rail = 0; rail < width; rail += lanes)
        store_rail_sums(hn::Load(df, sums + rail), energy.data() + rail / 2);
}

void quantize(const complex* samples,
              size_t symbols,
              const rail_factors& gains,
              const code_table& table,
              int8_t* codes)
{
    if (table.step > 0)
        convert_frame(
            rails(samples), symbols, gains, codes, by_rounding{ table.lowest, table.highest });
    else
        convert_frame(rails(samples), symbols, gains, codes, by_bisection{ table });
}

void dequantize(const int8_t* codes,
                size_t symbols,
                const rail_factors& scales,
                const code_table& table,
                complex* samples)
{
    convert_frame(codes, symbols, scales, rails(samples), level_reader(table));
}

void read_levels(const int8_t* codes, const code_table& table, matrix& levels)
{
    const level_reader level(table);
    const size_t rows = levels.rows(), width = 2 * levels.columns();
    for (size_t row = 0; row < rows; row++, codes += width) {
        float* out = rails(levels[row]);
        size_t rail = 0;
        for (; rail + lanes <= width; rail += lanes)
            hn::Store(level(codes + rail), df, out + rail);
        if (rail < width) {
            int8_t last[lanes] = {};
            std::copy(codes + rail, codes + width, last);
            hn::Store(
                hn::IfThenElseZero(hn::FirstN(df, width - rail), level(last)), df, out + rail);
        }
    }
}

} // namespace gr::sohe_mimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sohe_mimo::kernels {

HWY_EXPORT(antenna_energy);
HWY_EXPORT(quantize);
HWY_EXPORT(dequantize);
HWY_EXPORT(read_levels);

void rail_factors::assign(const column_values& factors, float common)
{
    for (size_t antenna = 0; antenna < d_rails / 2; antenna++)
        d_values[2 * antenna] = d_values[2 * antenna + 1] = common * factors[antenna];
    for (size_t rail = d_rails; rail < d_values.size(); rail += d_rails)
        std::copy_n(d_values.data(), std::min(d_rails, d_values.size() - rail), &d_values[rail]);
}

void antenna_energy(const complex* samples, size_t symbols, column_values& energy)
{
    HWY_DYNAMIC_DISPATCH(antenna_energy)(samples, symbols, energy);
}

void quantize(const complex* samples,
              size_t symbols,
              const rail_factors& gains,
              const code_table& table,
              int8_t* codes)
{
    HWY_DYNAMIC_DISPATCH(quantize)(samples, symbols, gains, table, codes);
}

void dequantize(const int8_t* codes,
                size_t symbols,
                const rail_factors& scales,
                const code_table& table,
                complex* samples)
{
    HWY_DYNAMIC_DISPATCH(dequantize)(codes, symbols, scales, table, samples);
}

void read_levels(const int8_t* codes, const code_table& table, matrix& levels)
{
    HWY_DYNAMIC_DISPATCH(read_levels)(codes, table, levels);
}

} // namespace gr::sohe_mimo::kernels
#endif
