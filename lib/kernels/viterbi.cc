// SPDX-License-Identifier: GPL-3.0-or-later

#include "kernels/viterbi.h"

#include "kernels/highway_config.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/viterbi.cc"
#include <hwy/foreach_target.h>

#include "kernels/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::sohe_mimo::kernels::HWY_NAMESPACE {
namespace {

constexpr hn::ScalableTag<int16_t> ds;
using shorts = hn::Vec<decltype(ds)>;
constexpr size_t width = hn::MaxLanes(ds);
constexpr size_t states = 1 << code_memory, vectors = states / width;

// No metric can overflow. A step adds from -2 to 2 times the largest soft bit, and any state
// follows from any other in six steps, which bounds the spread of the metrics.
constexpr float units_per_llr = soft_units_per_llr;
constexpr int largest_soft = 480;
constexpr int largest_spread = code_memory * 4 * largest_soft;
constexpr size_t steps_between_shifts = 16;
static_assert(largest_spread + steps_between_shifts * 2 * largest_soft <= INT16_MAX);

/*!
 * Viterbi's add-compare-select. A state holds its newest bit highest, so states 2j and 2j + 1 lead
 * to j and j + 32. Both generators tap the newest and the oldest bit, so those four branches have
 * one metric but for its sign. Bit s of a decision says that state s came from the odd one.
 */
void find_survivors(const int16_t* soft, size_t steps, uint64_t* decisions)
{
    HWY_ALIGN int16_t values[states];
    shorts signs[2][vectors / 2], metrics[vectors];
    for (size_t output = 0; output < 2; output++) {
        for (size_t j = 0; j < states / 2; j++)
            values[j] = coded_bit(2 * j, output) ? 1 : -1;
        for (size_t v = 0; v < vectors / 2; v++)
            signs[output][v] = hn::Load(ds, values + v * width);
    }
    for (size_t state = 0; state < states; state++)
        values[state] = state == 0 ? 0 : -largest_spread - 1;
    for (size_t v = 0; v < vectors; v++)
        metrics[v] = hn::Load(ds, values + v * width);

    for (size_t step = 0; step < steps; step++) {
        const shorts first = hn::Set(ds, soft[2 * step]), second = hn::Set(ds, soft[2 * step + 1]);
        auto* decision = reinterpret_cast<uint8_t*>(decisions + step);
        shorts next[vectors];
        const auto select = [&](size_t v, shorts from_even, shorts from_odd) HWY_ATTR {
            next[v] = hn::Max(from_even, from_odd);
            hn::StoreMaskBits(ds, from_odd > from_even, decision + v * width / 8);
        };
#pragma GCC unroll 4
        for (size_t v = 0; v < vectors / 2; v++) {
            const shorts branch = first * signs[0][v] + second * signs[1][v];
            const shorts even = hn::ConcatEven(ds, metrics[2 * v + 1], metrics[2 * v]);
            const shorts odd = hn::ConcatOdd(ds, metrics[2 * v + 1], metrics[2 * v]);
            select(v, even + branch, odd - branch);
            select(v + vectors / 2, even - branch, odd + branch);
        }
#pragma GCC unroll 8
        for (size_t v = 0; v < vectors; v++)
            metrics[v] = next[v];
        if (HWY_UNLIKELY((step + 1) % steps_between_shifts == 0)) {
            const shorts shift = hn::Set(ds, hn::GetLane(next[0]));
#pragma GCC unroll 8
            for (size_t v = 0; v < vectors; v++)
                metrics[v] = next[v] - shift;
        }
    }
}

} // namespace

void gather_soft_bits(
    const float* llrs, const int32_t* places, const int8_t* signs, size_t count, int16_t* soft)
{
    const hn::Rebind<int8_t, float_tag> bytes;
    const hn::Rebind<int16_t, float_tag> halves;
    const floats limit = hn::Set(df, largest_soft / units_per_llr);
    for (size_t i = 0; i < count; i += lanes) {
        const floats llr = hn::GatherIndex(df, llrs, hn::LoadU(di, places + i));
        const floats sign = hn::ConvertTo(df, hn::PromoteTo(di, hn::LoadU(bytes, signs + i)));
        const floats scaled = hn::Clamp(llr, hn::Neg(limit), limit) * hn::Set(df, units_per_llr);
        hn::StoreU(hn::DemoteTo(halves, hn::NearestInt(scaled * sign)), halves, soft + i);
    }
}

void viterbi_decode(const int16_t* soft, size_t bytes, uint64_t* decisions, uint8_t* decoded)
{
    find_survivors(soft, trellis_steps(bytes), decisions);

    // Going back from the end, each decision is the bit that came in six steps before it.
    uint64_t path = 0;
    for (size_t byte = bytes; byte-- > 0;) {
#pragma GCC unroll 8
        for (size_t bit = 8; bit-- > 0;)
            path = 2 * path + (decisions[8 * byte + bit + code_memory] >> path % states & 1);
        decoded[byte] = path;
    }
}

} // namespace gr::sohe_mimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sohe_mimo::kernels {

HWY_EXPORT(gather_soft_bits);
HWY_EXPORT(viterbi_decode);

void gather_soft_bits(
    const float* llrs, const int32_t* places, const int8_t* signs, size_t count, int16_t* soft)
{
    HWY_DYNAMIC_DISPATCH(gather_soft_bits)(llrs, places, signs, count, soft);
}

void viterbi_decode(const int16_t* soft, size_t bytes, uint64_t* decisions, uint8_t* decoded)
{
    HWY_DYNAMIC_DISPATCH(viterbi_decode)(soft, bytes, decisions, decoded);
}

} // namespace gr::sohe_mimo::kernels
#endif
