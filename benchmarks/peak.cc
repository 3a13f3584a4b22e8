// SPDX-License-Identifier: GPL-3.0-or-later

#include "peak.h"

#define HWY_WANT_AVX3_DL
#include "kernels/highway_config.h"
#include "timing.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "peak.cc"
#include <hwy/foreach_target.h>

#include "kernels/arithmetic-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::sohe_mimo::kernels::HWY_NAMESPACE {

volatile float opaque = 0;

//! Gives the number of multiply-adds that it did.
template <class Arithmetic>
double spin()
{
    constexpr size_t chains = 12, rounds = 100000;
    const hn::ScalableTag<typename Arithmetic::element> tag;
    typename Arithmetic::sums sums[chains];
    for (auto& sum : sums)
        sum = hn::Set(hn::DFromV<typename Arithmetic::sums>(), opaque);
    const auto factor = hn::Set(tag, opaque);
    // Each product takes a sum for an operand, so that the compiler cannot reuse it.
    for (size_t round = 0; round < rounds; round++)
#pragma GCC unroll 12
        for (auto& sum : sums)
            sum = Arithmetic::add_products(sum, hn::BitCast(tag, sum), factor);
    for (const auto& sum : sums)
        opaque = hn::GetLane(sum);
    return chains * rounds * hn::Lanes(tag);
}

double spin_in(bool integers)
{
#if HWY_TARGET == HWY_AVX3_DL || HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX2
    return integers ? spin<int8_arithmetic>() : spin<float_arithmetic>();
#else
    return integers ? spin<int16_arithmetic>() : spin<float_arithmetic>();
#endif
}

} // namespace gr::sohe_mimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sohe_mimo {
namespace kernels {
HWY_EXPORT(spin_in);
double spin_on_target(bool integers) { return HWY_DYNAMIC_DISPATCH(spin_in)(integers); }
} // namespace kernels

double bench::peak_rate(bool integers)
{
    double products = 0;
    const auto times = best_times(0.02, { [&] { products = kernels::spin_on_target(integers); } });
    return products / times[0];
}

} // namespace gr::sohe_mimo
#endif
