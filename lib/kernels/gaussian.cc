// SPDX-License-Identifier: GPL-3.0-or-later

#include "kernels/gaussian.h"

#include "kernels/highway_config.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/gaussian.cc"
#include <hwy/foreach_target.h>

#include "kernels/lanes-inl.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::sohe_mimo::kernels::HWY_NAMESPACE {
namespace {

constexpr hn::ScalableTag<uint32_t> du;
using words = hn::Vec<hn::ScalableTag<uint32_t>>;

template <int bits>
HWY_INLINE words rotate_left(words x)
{
    return hn::RotateRight<32 - bits>(x);
}

//! xoshiro128++, by Blackman and Vigna.
HWY_INLINE words next(words (&s)[4])
{
    const words result = hn::Add(rotate_left<7>(hn::Add(s[0], s[3])), s[0]);
    const words shifted = hn::ShiftLeft<9>(s[1]);
    s[2] = hn::Xor(s[2], s[0]);
    s[3] = hn::Xor(s[3], s[1]);
    s[1] = hn::Xor(s[1], s[2]);
    s[0] = hn::Xor(s[0], s[3]);
    s[2] = hn::Xor(s[2], shifted);
    s[3] = rotate_left<11>(s[3]);
    return result;
}

HWY_INLINE floats top_31_bits(words x)
{
    return hn::ConvertTo(df, hn::BitCast(di, hn::ShiftRight<1>(x)));
}

//! sqrt(-log u) for a uniform u in (0, 1].
HWY_INLINE floats radius(words coarse, words fine)
{
    const floats below =
        hn::MulAdd(top_31_bits(fine), hn::Set(df, 0x1p-62f), hn::Set(df, 0x1p-63f));
    const floats u = hn::MulAdd(top_31_bits(coarse), hn::Set(df, 0x1p-31f), below);
    return hn::Sqrt(hn::Abs(hn::Log(df, u)));
}

HWY_INLINE floats series(floats x, float a, float b, float c, float d)
{
    const floats inner = hn::MulAdd(hn::Set(df, d), x, hn::Set(df, c));
    return hn::MulAdd(hn::MulAdd(inner, x, hn::Set(df, b)), x, hn::Set(df, a));
}

//! A uniform point on the unit circle: within 45 degrees of a diagonal, with two random signs.
HWY_INLINE void direction(words random, floats& x, floats& y)
{
    constexpr float half_root = 0.70710678f;
    const floats angle = hn::Mul(hn::ConvertTo(df, hn::BitCast(di, hn::ShiftLeft<2>(random))),
                                 hn::Set(df, float(M_PI / 4) * 0x1p-31f));
    const floats square = hn::Mul(angle, angle);
    const floats sine = hn::Mul(
        angle, series(square, half_root, -half_root / 6, half_root / 120, -half_root / 5040));
    const floats cosine = hn::MulAdd(
        square,
        series(square, -half_root / 2, half_root / 24, -half_root / 720, half_root / 40320),
        hn::Set(df, half_root));
    x = hn::CopySignToAbs(hn::Abs(hn::Sub(cosine, sine)), hn::BitCast(df, random));
    y = hn::CopySignToAbs(hn::Abs(hn::Add(cosine, sine)),
                          hn::BitCast(df, hn::ShiftLeft<1>(random)));
}

} // namespace

// All rails are independent, so the two halves of a pair need not be neighbours.
void draw_batches(uint32_t* state, float* out, size_t batches, float amplitude, bool add)
{
    for (size_t lane = 0; lane < max_lanes; lane += lanes) {
        words s[4];
        for (size_t i = 0; i < 4; i++)
            s[i] = hn::Load(du, state + i * max_lanes + lane);
        for (size_t batch = 0; batch < batches; batch++) {
            const words coarse = next(s), fine = next(s);
            const floats length = radius(coarse, fine);
            floats pair[2];
            direction(next(s), pair[0], pair[1]);
            for (size_t half = 0; half < 2; half++) {
                float* at = out + (2 * batch + half) * max_lanes + lane;
                const floats value = hn::Mul(hn::Mul(pair[half], length), hn::Set(df, amplitude));
                hn::StoreU(add ? hn::Add(value, hn::LoadU(df, at)) : value, df, at);
            }
        }
        for (size_t i = 0; i < 4; i++)
            hn::Store(s[i], du, state + i * max_lanes + lane);
    }
}

} // namespace gr::sohe_mimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sohe_mimo::kernels {

HWY_EXPORT(draw_batches);

gaussian_generator::gaussian_generator(random_words seeds)
{
    for (auto& word : d_state)
        word = seeds.next() >> 32;
}

void gaussian_generator::draw(complex* out, size_t count, float power, bool add)
{
    const float amplitude = std::sqrt(power);
    const auto use_spares = [&] {
        for (; d_spares > 0 && count > 0; count--, out++)
            *out = (add ? *out : 0) + amplitude * d_spare[batch - d_spares--];
    };
    use_spares();
    const size_t batches = count / batch;
    HWY_DYNAMIC_DISPATCH(draw_batches)(d_state, rails(out), batches, amplitude, add);
    out += batches * batch;
    count -= batches * batch;
    if (count > 0) {
        HWY_DYNAMIC_DISPATCH(draw_batches)(d_state, rails(d_spare), 1, 1, false);
        d_spares = batch;
        use_spares();
    }
}

} // namespace gr::sohe_mimo::kernels
#endif
