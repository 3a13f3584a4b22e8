// SPDX-License-Identifier: GPL-3.0-or-later

// The multiply-adds of the apply kernels, one set for each type of element.

#if defined(SOHE_MIMO_ARITHMETIC_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SOHE_MIMO_ARITHMETIC_INL_H
#undef SOHE_MIMO_ARITHMETIC_INL_H
#else
#define SOHE_MIMO_ARITHMETIC_INL_H
#endif

#include "kernels/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::sohe_mimo::kernels::HWY_NAMESPACE {

struct float_arithmetic {
    using element = float;
    using sums = floats;
    static constexpr size_t step_blocks = 1; //!< of 128 bits

    static HWY_INLINE floats broadcast(const float* in) { return hn::LoadDup128(df, in); }
    static HWY_INLINE floats add_products(floats sum, floats x, floats weights)
    {
        return hn::MulAdd(x, weights, sum);
    }
    static HWY_INLINE floats widen(floats sum) { return sum; }
    static HWY_INLINE floats to_floats(floats sum) { return sum; }
};

#if HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX3_DL
//! Where all outputs fit one vector, each load serves one multiply-add, and the loads are the
//! limit. Steps of 256 bits halve them. Highway broadcasts no more than 128.
struct long_step_arithmetic : float_arithmetic {
    static constexpr size_t step_blocks = 2;

    static HWY_INLINE floats broadcast(const float* in)
    {
        return floats{ _mm512_broadcast_f32x8(_mm256_loadu_ps(in)) };
    }
    //! The blocks a0 + a1, a2 + a3, b0 + b1 and b2 + b3.
    static HWY_INLINE floats add_block_pairs(floats a, floats b)
    {
        return floats{ _mm512_add_ps(_mm512_shuffle_f32x4(a.raw, b.raw, 0x88),
                                     _mm512_shuffle_f32x4(a.raw, b.raw, 0xdd)) };
    }
};
#endif

struct integer_arithmetic {
    using sums = ints;
    static constexpr size_t step_blocks = 1;

    static HWY_INLINE ints widen(ints sum) { return sum; }
    static HWY_INLINE floats to_floats(ints sum) { return hn::ConvertTo(df, sum); }
};

struct int16_arithmetic : integer_arithmetic {
    using element = int16_t;
    using vector = hn::Vec<hn::ScalableTag<int16_t>>;
    static constexpr float code_shift = 0;

    static HWY_INLINE vector broadcast(const int16_t* in)
    {
        return hn::LoadDup128(hn::DFromV<vector>(), in);
    }
    static HWY_INLINE ints add_products(ints sum, vector x, vector weights)
    {
        ints rest = hn::Zero(di);
        sum = hn::ReorderWidenMulAccumulate(di, x, weights, sum, rest);
        sum = hn::Add(sum, rest);
#if HWY_ARCH_X86 && HWY_TARGET != HWY_EMU128
        // Without this GCC keeps each sum in two registers, one for each of its vector types.
        asm("" : "+v"(sum.raw));
#endif
        return sum;
    }
};

#if HWY_TARGET == HWY_AVX3_DL
//! VNNI multiplies unsigned by signed bytes, so the codes are shifted up and the offsets undo it.
struct int8_arithmetic : integer_arithmetic {
    using element = int8_t;
    using vector = hn::Vec<hn::ScalableTag<int8_t>>;
    static constexpr float code_shift = 128;

    static HWY_INLINE vector broadcast(const int8_t* in)
    {
        const hn::DFromV<vector> tag;
        return hn::Xor(hn::LoadDup128(tag, in), hn::Set(tag, -128));
    }
    static HWY_INLINE ints add_products(ints sum, vector x, vector weights)
    {
        // Highway 1.0 requires AVX-512 VNNI for this target, but does not enable its intrinsics.
        asm("vpdpbusd %2, %1, %0" : "+v"(sum.raw) : "v"(x.raw), "v"(weights.raw));
        return sum;
    }
};
#elif HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX2
/*!
 * Without VNNI, pairs of products of bytes are summed in 16 bits, at twice the rate of 16-bit
 * products. That serves codes of up to 3 bits, in rows short enough for the sums not to overflow.
 */
struct int8_arithmetic : integer_arithmetic {
    using element = int8_t;
    using vector = hn::Vec<hn::ScalableTag<int8_t>>;
    using sums = hn::Vec<hn::ScalableTag<int16_t>>;
    static constexpr float code_shift = 4;

    //! Whether rows of this many rails may hold codes from `lowest` to `highest`.
    static constexpr bool takes(int lowest, int highest, size_t rails)
    {
        const size_t products_in_a_sum = 2 * round_up(rails, 16) / 16;
        return lowest >= -code_shift &&
               products_in_a_sum * INT8_MAX * (highest + code_shift) <= INT16_MAX;
    }
    static HWY_INLINE vector broadcast(const int8_t* in)
    {
        const hn::DFromV<vector> tag;
        return hn::Add(hn::LoadDup128(tag, in), hn::Set(tag, code_shift));
    }
    static HWY_INLINE sums add_products(sums sum, vector x, vector weights)
    {
#if HWY_TARGET == HWY_AVX3
        sum = hn::Add(sum, sums{ _mm512_maddubs_epi16(x.raw, weights.raw) });
#else
        sum = hn::Add(sum, sums{ _mm256_maddubs_epi16(x.raw, weights.raw) });
#endif
        asm("" : "+v"(sum.raw)); // as in int16_arithmetic
        return sum;
    }
    static HWY_INLINE ints widen(sums sum)
    {
        return int16_arithmetic::add_products(hn::Zero(di), sum, hn::Set(hn::DFromV<sums>(), 1));
    }
};
#endif

} // namespace gr::sohe_mimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
