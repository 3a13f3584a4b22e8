// SPDX-License-Identifier: GPL-3.0-or-later

#include "kernels/strips.h"

#include "kernels/highway_config.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/strips.cc"
#include <hwy/foreach_target.h>

#include "kernels/cut_gaussian-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::sohe_mimo::kernels::HWY_NAMESPACE {
namespace {

HWY_INLINE floats rotated(floats x, const complex& phasor)
{
    return hn::MulAdd(times_j(x), all(phasor.imag()), x * all(phasor.real()));
}

//! A strip's worth of rails is read from each row, but never past the window's end.
template <bool rotates, class Rail, class Read>
HWY_INLINE void
load_rows(const window<Rail> from, const loading& given, batch* HWY_RESTRICT strip, Read read)
{
    const loading how = given; // A copy can stay in registers.
    const size_t lacking = (batch::size - from.width + from.step - 1) / from.step;
    const size_t whole = from.count - std::min(lacking, from.count);
    const auto convert = [&](const Rail* row, size_t t) HWY_ATTR {
        for_parts([&](batch_part part) HWY_ATTR {
            const floats x =
                read(row + part.first, part(how.gains), rotates ? part(how.offset) : all(0));
            part.put(rotates ? rotated(x, how.phasors[t]) : x, strip[t]);
        });
    };
    for (size_t t = 0; t < whole; t++)
        convert(from.first + t * from.step, t);
    for (size_t t = whole; t < from.count; t++) {
        Rail padded[batch::size] = {};
        std::copy_n(from.first + t * from.step, from.width, padded);
        convert(padded, t);
    }
}

template <class Rail, class Read>
HWY_INLINE void load(const window<Rail>& from, const loading& how, batch* strip, Read read)
{
    if (how.phasors)
        load_rows<true>(from, how, strip, read);
    else
        load_rows<false>(from, how, strip, read);
}

HWY_INLINE ints read_codes(const int8_t* codes)
{
    return hn::PromoteTo(di, hn::LoadU(hn::Rebind<int8_t, int_tag>(), codes));
}

template <class Visit>
HWY_INLINE void for_places(places where, Visit visit)
{
    if (where.list)
        for (size_t i = 0; i < where.count; i++)
            visit(where.list[i]);
    else
        for (size_t i = 0; i < where.count; i++)
            visit(i);
}

template <bool uniform>
HWY_INLINE void find_cell(const code_table& table, floats code, floats& lower, floats& upper)
{
    if constexpr (uniform) {
        const floats step = all(table.step);
        lower = hn::IfThenElse(code == all(table.lowest), all(-far_edge), code * step);
        upper =
            hn::IfThenElse(code == all(table.highest), all(far_edge), hn::MulAdd(code, step, step));
    } else {
        const ints index = hn::ConvertTo(di, code - all(table.lowest));
        lower = hn::Max(hn::GatherIndex(df, table.edges, index), all(-far_edge));
        // The table has no entry past the last of 256 cells.
        const ints next = hn::Min(index + hn::Set(di, 1), hn::Set(di, 255));
        upper = hn::IfThenElse(
            code == all(table.highest), all(far_edge), hn::GatherIndex(df, table.edges, next));
    }
}

// Short loops over a few samples let the processor overlap their long chains of dependent steps.
template <bool uniform>
cell_evidence score_intervals(const batch* codes,
                              const code_table& table,
                              const batch& inverse_deviation,
                              size_t count,
                              batch* strip)
{
    constexpr size_t run = 8; // every FFT size is a multiple of it
    cell_evidence evidence;
    cut_gaussian cuts[run];
    for (batch_part part; part; ++part) {
        const floats scale = part(inverse_deviation);
        floats curvature = all(0), scores = all(0);
        for (size_t first = 0; first < count; first += run) {
            for (size_t i = 0; i < run; i++) {
                floats lower, upper;
                find_cell<uniform>(table, part(codes[first + i]), lower, upper);
                const floats mean = part(strip[first + i]);
                find_edges((lower - mean) * scale, (upper - mean) * scale, cuts[i]);
            }
            for (size_t i = 0; i < run; i++)
                find_mass(cuts[i]);
            for (size_t i = 0; i < run; i++) {
                const moments found = moments_of(cuts[i]);
                part.put(found.score, strip[first + i]);
                curvature = curvature + found.curvature;
                scores = hn::MulAdd(found.score, found.score, scores);
            }
        }
        part.put(curvature, evidence.curvature);
        part.put(scores, evidence.scores);
    }
    return evidence;
}

cell_evidence score_signs(const batch* codes,
                          const code_table& table,
                          const batch& inverse_deviation,
                          size_t count,
                          batch* strip)
{
    cell_evidence evidence;
    for (batch_part part; part; ++part) {
        const floats scale = part(inverse_deviation), threshold = all(table.edges[1]) * scale;
        floats curvature = all(0), scores = all(0);
        for (size_t t = 0; t < count; t++) {
            // The codes are -1 and 0, and the lower cell is mirrored into the upper.
            const floats side = hn::And(part(codes[t]), hn::SignBit(df));
            const auto [score, own] =
                moments_above(hn::Xor(hn::NegMulAdd(part(strip[t]), scale, threshold), side));
            part.put(hn::Xor(score, side), strip[t]);
            curvature += own;
            scores = hn::MulAdd(score, score, scores);
        }
        part.put(curvature, evidence.curvature);
        part.put(scores, evidence.scores);
    }
    return evidence;
}

} // namespace

void load_codes(const window<int8_t>& codes,
                const code_table& table,
                const loading& how,
                batch* strip)
{
    const ints lowest = hn::Set(di, table.lowest), highest = hn::Set(di, table.highest);
    const floats slope = all(table.slope), intercept = all(table.intercept);
    if (table.slope != 0)
        load(codes, how, strip, [=](const int8_t* from, floats gain, floats offset) HWY_ATTR {
            const ints code = hn::Min(hn::Max(read_codes(from), lowest), highest);
            return hn::MulAdd(
                hn::ConvertTo(df, code), slope * gain, hn::MulAdd(intercept, gain, offset));
        });
    else
        load(codes, how, strip, [&](const int8_t* from, floats gain, floats offset) HWY_ATTR {
            return hn::MulAdd(
                hn::GatherIndex(df, table.levels, read_codes(from) + hn::Set(di, 128)),
                gain,
                offset);
        });
}

void load_samples(const window<float>& samples, const loading& how, batch* strip)
{
    load(samples, how, strip, [](const float* from, floats gain, floats offset) HWY_ATTR {
        return hn::MulAdd(hn::LoadU(df, from), gain, offset);
    });
}

void add_codes(const window<int8_t>& codes, const code_table& table, int32_t* HWY_RESTRICT sums)
{
    constexpr size_t run = 8; // every FFT size is a multiple of it
    const int8_t lowest = table.lowest, highest = table.highest;
    const auto [first, step, width, count] = codes;
    for (const int8_t* rows = first; rows < first + count * step; rows += run * step) {
        for (size_t rail = 0; rail < width; rail++) {
            int16_t sum = 0;
            for (size_t t = 0; t < run; t++)
                sum += std::min(std::max(rows[t * step + rail], lowest), highest);
            sums[rail] += sum;
        }
    }
}

void rotate_strip(const complex* phasors, size_t count, batch* strip)
{
    for (size_t t = 0; t < count; t++)
        for_parts([&](batch_part part)
                      HWY_ATTR { part.put(rotated(part(strip[t]), phasors[t]), strip[t]); });
}

void derotate_strip(const batch& offset, const complex* phasors, size_t count, batch* strip)
{
    for (size_t t = 0; t < count; t++) {
        const floats c = all(phasors[t].real()), s = all(phasors[t].imag());
        for_parts([&](batch_part part) HWY_ATTR {
            const floats x = part(strip[t]);
            part.put(hn::NegMulAdd(times_j(x), s, hn::MulAdd(x, c, part(offset))), strip[t]);
        });
    }
}

void add_sums(const batch* strip, places where, strip_sums& sums)
{
    // Each sum waits for the one before it, so several run side by side.
    constexpr size_t ways = 4;
    for (batch_part part; part; ++part) {
        floats values[ways], squares[ways];
        for (size_t way = 0; way < ways; way++)
            values[way] = squares[way] = all(0);
        const auto add = [&](size_t i, size_t way) HWY_ATTR {
            const floats x = part(strip[where.list ? where.list[i] : i]);
            values[way] += x;
            squares[way] = hn::MulAdd(x, x, squares[way]);
        };
        size_t i = 0;
        for (; i + ways <= where.count; i += ways)
#pragma GCC unroll 4
            for (size_t way = 0; way < ways; way++)
                add(i + way, way);
        for (; i < where.count; i++)
            add(i, 0);
        part.put(part(sums.values) + values[0] + values[1] + values[2] + values[3], sums.values);
        part.put(part(sums.squares) + squares[0] + squares[1] + squares[2] + squares[3],
                 sums.squares);
    }
}

void blend(const batch& a, const batch* x, const batch& b, const batch* y, places where, batch* out)
{
    const batch of_x = a, of_y = b;
    for_places(where, [&](size_t i) HWY_ATTR {
        for_parts([&](batch_part part) HWY_ATTR {
            part.put(hn::MulAdd(part(of_x), part(x[i]), part(of_y) * part(y[i])), out[i]);
        });
    });
}

cell_evidence score_cells(const batch* codes,
                          const code_table& table,
                          const batch& inverse_deviation,
                          size_t count,
                          batch* strip)
{
    const auto score = table.highest - table.lowest == 1 ? score_signs
                       : table.step > 0                  ? score_intervals<true>
                                                         : score_intervals<false>;
    return score(codes, table, inverse_deviation, count, strip);
}

} // namespace gr::sohe_mimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sohe_mimo::kernels {

HWY_EXPORT(load_codes);
HWY_EXPORT(load_samples);
HWY_EXPORT(add_codes);
HWY_EXPORT(rotate_strip);
HWY_EXPORT(derotate_strip);
HWY_EXPORT(add_sums);
HWY_EXPORT(blend);
HWY_EXPORT(score_cells);

void load_codes(const window<int8_t>& codes,
                const code_table& table,
                const loading& how,
                batch* strip)
{
    HWY_DYNAMIC_DISPATCH(load_codes)(codes, table, how, strip);
}

void load_samples(const window<float>& samples, const loading& how, batch* strip)
{
    HWY_DYNAMIC_DISPATCH(load_samples)(samples, how, strip);
}

void add_codes(const window<int8_t>& codes, const code_table& table, int32_t* sums)
{
    HWY_DYNAMIC_DISPATCH(add_codes)(codes, table, sums);
}

void rotate_strip(const complex* phasors, size_t count, batch* strip)
{
    HWY_DYNAMIC_DISPATCH(rotate_strip)(phasors, count, strip);
}

void derotate_strip(const batch& offset, const complex* phasors, size_t count, batch* strip)
{
    HWY_DYNAMIC_DISPATCH(derotate_strip)(offset, phasors, count, strip);
}

void add_sums(const batch* strip, places where, strip_sums& sums)
{
    HWY_DYNAMIC_DISPATCH(add_sums)(strip, where, sums);
}

void blend(const batch& a, const batch* x, const batch& b, const batch* y, places where, batch* out)
{
    HWY_DYNAMIC_DISPATCH(blend)(a, x, b, y, where, out);
}

cell_evidence score_cells(const batch* codes,
                          const code_table& table,
                          const batch& inverse_deviation,
                          size_t count,
                          batch* strip)
{
    return HWY_DYNAMIC_DISPATCH(score_cells)(codes, table, inverse_deviation, count, strip);
}

} // namespace gr::sohe_mimo::kernels
#endif
