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

//! A strip's worth of rails is read from each row, but never past the window's end.
template <class Rail, class Read>
HWY_INLINE void
load(const window<Rail> from, const batch& gains, batch* HWY_RESTRICT strip, Read read)
{
    const size_t lacking = (batch::size - from.width + from.step - 1) / from.step;
    const size_t whole = from.count - std::min(lacking, from.count);
    const batch factors = gains;
    const auto convert = [&](const Rail* row, batch& out) HWY_ATTR {
        for_parts([&](batch_part part)
                      HWY_ATTR { part.put(read(row + part.first, part(factors)), out); });
    };
    for (size_t t = 0; t < whole; t++)
        convert(from.first + t * from.step, strip[t]);
    for (size_t t = whole; t < from.count; t++) {
        Rail padded[batch::size] = {};
        std::copy_n(from.first + t * from.step, from.width, padded);
        convert(padded, strip[t]);
    }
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
    constexpr cell_shape shape = cell_shape::interval;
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
                find_edges<shape>((lower - mean) * scale, (upper - mean) * scale, cuts[i]);
            }
            for (size_t i = 0; i < run; i++)
                find_mass<shape>(cuts[i]);
            for (size_t i = 0; i < run; i++) {
                const moments found = moments_of<shape>(cuts[i]);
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

// A unit Gaussian cut to [a, infinity) has the mean h = phi(a) / Q(a), and the curvature h (h - a).
// From -4.5 to 5, h is the square of this ratio to 7e-5 (minimax fit). Beyond, it rises as a does.
cell_evidence score_signs(const batch* codes,
                          const code_table& table,
                          const batch& inverse_deviation,
                          size_t count,
                          batch* strip)
{
    static constexpr float above[] = {
        0.89321167f, 0.76222049f, 0.2542724f, 0.039187185f, 0.0023424759f
    };
    static constexpr float below[] = { 1, 0.45441622f, 0.1145297f, 0.010762028f, 0.00027223294f };
    cell_evidence evidence;
    for (batch_part part; part; ++part) {
        const floats scale = part(inverse_deviation), threshold = all(table.edges[1]) * scale;
        floats curvature = all(0), scores = all(0);
        for (size_t t = 0; t < count; t++) {
            // The codes are -1 and 0, and the lower cell is mirrored into the upper.
            const floats side = hn::And(part(codes[t]), hn::SignBit(df));
            const floats edge =
                hn::Max(hn::Xor(hn::NegMulAdd(part(strip[t]), scale, threshold), side), all(-4.5f));
            const floats near = hn::Min(edge, all(5));
            const floats root = polynomial(above, near) / polynomial(below, near);
            const floats mean = root * root, score = mean + (edge - near);
            part.put(hn::Xor(score, side), strip[t]);
            curvature = hn::MulAdd(mean, mean - near, curvature);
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
                const batch& gains,
                batch* strip)
{
    const ints lowest = hn::Set(di, table.lowest), highest = hn::Set(di, table.highest);
    const floats slope = all(table.slope), intercept = all(table.intercept);
    if (table.slope != 0)
        load(codes, gains, strip, [=](const int8_t* from, floats gain) HWY_ATTR {
            const ints code = hn::Min(hn::Max(read_codes(from), lowest), highest);
            return hn::MulAdd(hn::ConvertTo(df, code), slope * gain, intercept * gain);
        });
    else
        load(codes, gains, strip, [&](const int8_t* from, floats gain) HWY_ATTR {
            return hn::GatherIndex(df, table.levels, read_codes(from) + hn::Set(di, 128)) * gain;
        });
}

void load_samples(const window<float>& samples, const batch& gains, batch* strip)
{
    load(samples, gains, strip, [](const float* from, floats gain) HWY_ATTR {
        return hn::LoadU(df, from) * gain;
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

void rotate_strip(const batch& offset, const complex* phasors, size_t count, batch* strip)
{
    for (size_t t = 0; t < count; t++) {
        const floats c = all(phasors[t].real()), s = all(phasors[t].imag());
        for_parts([&](batch_part part) HWY_ATTR {
            const floats x = part(strip[t]) + part(offset);
            part.put(hn::MulAdd(times_j(x), s, x * c), strip[t]);
        });
    }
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
                const batch& gains,
                batch* strip)
{
    HWY_DYNAMIC_DISPATCH(load_codes)(codes, table, gains, strip);
}

void load_samples(const window<float>& samples, const batch& gains, batch* strip)
{
    HWY_DYNAMIC_DISPATCH(load_samples)(samples, gains, strip);
}

void add_codes(const window<int8_t>& codes, const code_table& table, int32_t* sums)
{
    HWY_DYNAMIC_DISPATCH(add_codes)(codes, table, sums);
}

void rotate_strip(const batch& offset, const complex* phasors, size_t count, batch* strip)
{
    HWY_DYNAMIC_DISPATCH(rotate_strip)(offset, phasors, count, strip);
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
