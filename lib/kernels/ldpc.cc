// SPDX-License-Identifier: GPL-3.0-or-later

#include "kernels/ldpc.h"

#include "kernels/highway_config.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/ldpc.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::sohe_mimo::kernels::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
constexpr hn::ScalableTag<int8_t> d_soft;
constexpr hn::ScalableTag<uint8_t> d_size;
using soft_bits = hn::Vec<decltype(d_soft)>;
using magnitudes = hn::Vec<decltype(d_size)>;
constexpr size_t step = hn::MaxLanes(d_soft);

//! One wrong check then cannot overturn a saturated posterior.
constexpr uint8_t largest_message = 63;

HWY_INLINE magnitudes magnitude(soft_bits x) { return hn::BitCast(d_size, hn::Abs(x)); }

//! log(1 + exp(-x)), in the units of a soft bit.
HWY_INLINE magnitudes correction(magnitudes x)
{
    static_assert(ldpc_units_per_llr == 6);
    HWY_ALIGN static constexpr uint8_t table[] = { 4, 4, 3, 3, 2, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 0 };
    return hn::TableLookupBytes(hn::LoadDup128(d_size, table), hn::Min(x, hn::Set(d_size, 15)));
}

//! The reliability of the sum of two bits (Hagenauer, Offer and Papke, IEEE Trans. IT, 1996).
HWY_INLINE magnitudes box_plus(magnitudes a, magnitudes b)
{
    const magnitudes low = hn::Min(a, b);
    return hn::SaturatedSub(low + correction(hn::SaturatedAdd(a, b)),
                            correction(hn::Max(a, b) - low));
}

} // namespace

// A check sends two magnitudes: the exact one to its least reliable bit, and the box-plus of all
// its bits to the others (A-min*: Jones, Valles, Smith and Villasenor, MILCOM, 2003).
void ldpc_update(const ldpc_layer& layer, size_t first_edge, bool has_messages, ldpc_beliefs& bits)
{
    const size_t degree = layer.size(), lifting = bits.lifting, width = bits.width;
    const int8_t* from[ldpc_largest_degree];
    int8_t* to[ldpc_largest_degree];
    for (size_t edge = 0; edge < degree; edge++) {
        const auto [column, shift] = layer[edge];
        from[edge] = bits.column(column, shift);
        to[edge] = &bits.posteriors[2 * width * column];
        bits.rotations[column] = shift;
    }

    struct check {
        soft_bits parity;
        magnitudes least, others;

        HWY_INLINE check() : parity(hn::Zero(d_soft)), least(hn::Set(d_size, 255)), others(least) {}
    } checks[ldpc_largest_lifting / step];
    int8_t* const first_message = &bits.messages[first_edge * width];
    int8_t* message = first_message;
    for (size_t i = 0; i < lifting; i += step) {
        check sum;
        for (size_t edge = 0; edge < degree; edge++, message += step) {
            soft_bits extrinsic = hn::LoadU(d_soft, from[edge] + i);
            if (has_messages)
                extrinsic = hn::SaturatedSub(extrinsic, hn::Load(d_soft, message));
            hn::Store(extrinsic, d_soft, message);
            sum.parity = hn::Xor(sum.parity, extrinsic);
            sum.others = box_plus(sum.others, hn::Max(sum.least, magnitude(extrinsic)));
            sum.least = hn::Min(sum.least, magnitude(extrinsic));
        }
        checks[i / step] = sum;
    }

    message = first_message;
    for (size_t i = 0; i < lifting; i += step) {
        const check sum = checks[i / step];
        const magnitudes limit = hn::Set(d_size, largest_message);
        const magnitudes to_least = hn::Min(sum.others, limit),
                         to_others = hn::Min(box_plus(sum.others, sum.least), limit);
        for (size_t edge = 0; edge < degree; edge++, message += step) {
            const soft_bits extrinsic = hn::Load(d_soft, message);
            const soft_bits size = hn::BitCast(
                d_soft, hn::IfThenElse(magnitude(extrinsic) == sum.least, to_least, to_others));
            const soft_bits posterior = hn::SaturatedAdd(
                extrinsic,
                hn::IfThenElse(
                    hn::Xor(sum.parity, extrinsic) < hn::Zero(d_soft), hn::Neg(size), size));
            // Only what got past the saturation may be taken out again.
            hn::Store(posterior - extrinsic, d_soft, message);
            hn::Store(posterior, d_soft, to[edge] + i);
            hn::StoreU(posterior, d_soft, to[edge] + lifting + i);
        }
    }
}

bool ldpc_satisfied(const ldpc_layer& layer, const ldpc_beliefs& bits)
{
    for (size_t i = 0; i < bits.lifting; i += step) {
        soft_bits parity = hn::Zero(d_soft);
        magnitudes least = hn::Set(d_size, 1);
        for (const auto& [column, shift] : layer) {
            const soft_bits posterior = hn::LoadU(d_soft, bits.column(column, shift) + i);
            parity = hn::Xor(parity, posterior);
            least = hn::Min(least, magnitude(posterior));
        }
        if (!hn::AllFalse(d_soft, parity < hn::Zero(d_soft)) ||
            !hn::AllFalse(d_size, least == hn::Zero(d_size)))
            return false;
    }
    return true;
}

void pack_signs(const int8_t* soft, size_t count, uint8_t* bytes)
{
    HWY_ALIGN static constexpr int8_t reversed[] = { 7,  6,  5,  4,  3,  2,  1, 0,
                                                     15, 14, 13, 12, 11, 10, 9, 8 };
    for (size_t i = 0; i < count; i += step) {
        const soft_bits values =
            hn::TableLookupBytes(hn::LoadU(d_soft, soft + i), hn::LoadDup128(d_soft, reversed));
        hn::StoreMaskBits(d_soft, values < hn::Zero(d_soft), bytes + i / 8);
    }
}

} // namespace gr::sohe_mimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sohe_mimo::kernels {

HWY_EXPORT(ldpc_update);
HWY_EXPORT(ldpc_satisfied);
HWY_EXPORT(pack_signs);

ldpc_beliefs::ldpc_beliefs(size_t lifting, size_t columns, size_t edges)
    : lifting(lifting),
      width(round_up(lifting, ldpc_lanes)),
      posteriors(2 * width * columns),
      messages(width * edges),
      rotations(columns)
{
}

void ldpc_beliefs::set_column(size_t column, const int8_t* soft)
{
    for (size_t i = 0; i < lifting + width; i += lifting)
        std::copy_n(
            soft, std::min(lifting, lifting + width - i), &posteriors[2 * width * column + i]);
    rotations[column] = 0;
}

void ldpc_update(const ldpc_layer& layer, size_t first_edge, bool has_messages, ldpc_beliefs& bits)
{
    HWY_DYNAMIC_DISPATCH(ldpc_update)(layer, first_edge, has_messages, bits);
}

bool ldpc_satisfied(const ldpc_layer& layer, const ldpc_beliefs& bits)
{
    return HWY_DYNAMIC_DISPATCH(ldpc_satisfied)(layer, bits);
}

void pack_signs(const int8_t* soft, size_t count, uint8_t* bytes)
{
    HWY_DYNAMIC_DISPATCH(pack_signs)(soft, count, bytes);
}

} // namespace gr::sohe_mimo::kernels
#endif
