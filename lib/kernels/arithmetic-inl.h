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

    static HWY_INLINE floats broadcast(const float* in) { return hn::LoadDup128(df, in); }
    static HWY_INLINE floats add_products(floats sum, floats x, floats weights)
    {
        return hn::MulAdd(x, weights, sum);
    }
    static HWY_INLINE floats to_floats(floats sum) { return sum; }
};

struct integer_arithmetic {
    using sums = ints;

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
#endif

} // namespace gr::sohe_mimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
