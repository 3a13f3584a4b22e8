// SPDX-License-Identifier: GPL-3.0-or-later

#include "kernels/convert.h"

#include "kernels/highway_config.h"

#include <gnuradio/sohe_mimo/limits.h>

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/convert.cc"
#include <hwy/foreach_target.h>

#include "kernels/convert-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::sohe_mimo::kernels::HWY_NAMESPACE {
namespace {

struct by_bisection {
    const code_table& table;

    HWY_INLINE void operator()(const float* in, const group_factors& gains, int8_t* codes) const
    {
        const int last = table.highest - table.lowest;
        for (size_t rail = 0; rail < group; rail += lanes) {
            const floats x = hn::Mul(hn::LoadU(df, in + rail), gains.at(rail));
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

    HWY_INLINE void operator()(const int8_t* codes, const group_factors& scales, float* out) const
    {
        for (size_t rail = 0; rail < group; rail += lanes)
            hn::StoreU(hn::Mul((*this)(codes + rail), scales.at(rail)), df, out + rail);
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

void advance(conversion& frame, size_t symbols)
{
    const size_t until = symbols * frame.gains->rails();
    if (frame.table->step == 0)
        walk(frame.samples,
             frame.codes,
             *frame.gains,
             frame.position,
             until,
             by_bisection{ *frame.table });
    else if (frame.fits_16_bits)
        walk(frame.samples,
             frame.codes,
             *frame.gains,
             frame.position,
             until,
             by_short_rounding(*frame.table));
    else
        walk(frame.samples,
             frame.codes,
             *frame.gains,
             frame.position,
             until,
             by_rounding(*frame.table));
}

void dequantize(const int8_t* codes,
                size_t symbols,
                const rail_factors& scales,
                const code_table& table,
                complex* samples)
{
    frame_position position{ symbols * scales.rails() };
    walk(codes, rails(samples), scales, position, position.end, level_reader(table));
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
HWY_EXPORT(advance);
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

void advance(conversion& frame, size_t symbols) { HWY_DYNAMIC_DISPATCH(advance)(frame, symbols); }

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
