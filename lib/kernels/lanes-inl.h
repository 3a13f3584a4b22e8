// SPDX-License-Identifier: GPL-3.0-or-later

// Vector idioms that several kernels share. Highway includes this once for each target.

#if defined(SOHE_MIMO_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SOHE_MIMO_LANES_INL_H
#undef SOHE_MIMO_LANES_INL_H
#else
#define SOHE_MIMO_LANES_INL_H
#endif

#include "kernels/storage.h"

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::sohe_mimo::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using float_tag = hn::ScalableTag<float>;
using int_tag = hn::ScalableTag<int32_t>;
using floats = hn::Vec<float_tag>;
using ints = hn::Vec<int_tag>;
constexpr float_tag df;
constexpr int_tag di;
constexpr size_t lanes = hn::MaxLanes(df);

//! Gives each of lanes / 2 values to both rails of a complex value. Reads a whole vector.
HWY_INLINE floats load_for_rails(const float* values)
{
    static constexpr int32_t pairs[max_lanes] = { 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7 };
    return hn::TableLookupLanes(hn::LoadU(df, values), hn::SetTableIndices(df, pairs));
}

//! The sum of the two rails of each complex value, stored as lanes / 2 values.
HWY_INLINE void store_rail_sums(floats v, float* sums)
{
    const hn::Half<float_tag> half;
    const floats both = hn::Add(v, hn::Reverse2(df, v));
    hn::StoreU(hn::LowerHalf(half, hn::ConcatEven(df, both, both)), half, sums);
}

HWY_INLINE floats times_j(floats v)
{
    return hn::Xor(hn::Reverse2(df, v), hn::OddEven(hn::Zero(df), hn::SignBit(df)));
}

//! In each 128-bit block: the sums of that block's four lanes in a, b, c and d.
template <class V>
HWY_INLINE V sum_blocks(V a, V b, V c, V d)
{
    const hn::DFromV<V> tag;
    const hn::Repartition<uint64_t, decltype(tag)> wide;
    const auto ab =
        hn::BitCast(wide, hn::Add(hn::InterleaveLower(tag, a, b), hn::InterleaveUpper(tag, a, b)));
    const auto cd =
        hn::BitCast(wide, hn::Add(hn::InterleaveLower(tag, c, d), hn::InterleaveUpper(tag, c, d)));
    return hn::Add(hn::BitCast(tag, hn::InterleaveLower(wide, ab, cd)),
                   hn::BitCast(tag, hn::InterleaveUpper(wide, ab, cd)));
}

//! Adds the 128-bit blocks of a vector, and stores the four lanes that are left.
template <class D>
HWY_INLINE void store_block_sum(D tag, hn::Vec<D> v, float* sums)
{
    if constexpr (hn::MaxLanes(D()) == 4) {
        hn::StoreU(v, tag, sums);
    } else {
        const hn::Half<D> half;
        store_block_sum(half, hn::Add(hn::LowerHalf(half, v), hn::UpperHalf(half, v)), sums);
    }
}

//! Small whole numbers as narrow integers. Adding 1.5 x 2^23 leaves them in the float's low bits.
template <class Integer>
HWY_INLINE auto low_bits(floats whole)
{
    const hn::Rebind<Integer, float_tag> narrow;
    const auto bits =
        hn::BitCast(hn::RebindToUnsigned<float_tag>(), hn::Add(whole, hn::Set(df, 3 << 22)));
#if HWY_TARGET == HWY_AVX3_DL
    // Highway 1.0.3 truncates to bytes wrongly on this target.
    if constexpr (sizeof(Integer) == 1)
        return hn::Vec<decltype(narrow)>{ _mm512_cvtepi32_epi8(bits.raw) };
#endif
    return hn::BitCast(narrow, hn::TruncateTo(hn::RebindToUnsigned<decltype(narrow)>(), bits));
}

HWY_INLINE float sum_of(floats v) { return hn::GetLane(hn::SumOfLanes(df, v)); }
HWY_INLINE float max_of(floats v) { return hn::GetLane(hn::MaxOfLanes(df, v)); }

//! A sum of complex numbers times vectors, which swaps the rails once and not for each term.
struct product_sum {
    floats by_real, by_imag;

    HWY_INLINE product_sum() : by_real(hn::Zero(df)), by_imag(hn::Zero(df)) {}
    HWY_INLINE void add(const complex& factor, floats v)
    {
        by_real = hn::MulAdd(hn::Set(df, factor.real()), v, by_real);
        by_imag = hn::MulAdd(hn::Set(df, factor.imag()), v, by_imag);
    }
    HWY_INLINE floats sum() const { return hn::Add(by_real, times_j(by_imag)); }
    //! The sum with every factor conjugated.
    HWY_INLINE floats conjugate_sum() const { return hn::Sub(by_real, times_j(by_imag)); }
};

} // namespace gr::sohe_mimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
