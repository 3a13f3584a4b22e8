// SPDX-License-Identifier: GPL-3.0-or-later

// A Gaussian that is cut to an ADC cell. Highway includes this once for each target.

#if defined(SOHE_MIMO_CUT_GAUSSIAN_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SOHE_MIMO_CUT_GAUSSIAN_INL_H
#undef SOHE_MIMO_CUT_GAUSSIAN_INL_H
#else
#define SOHE_MIMO_CUT_GAUSSIAN_INL_H
#endif

#include "kernels/batch-inl.h"
#include "kernels/cell_likelihood.h"

HWY_BEFORE_NAMESPACE();
namespace gr::sohe_mimo::kernels::HWY_NAMESPACE {

constexpr float sqrt_two_pi = 2.50662827f;

// Mills' ratio Q(x) / phi(x), x >= 0, is t P(t) with t = pole / (x + pole), to 7e-6 (minimax fit).
constexpr float mills_pole = 3.5f;
constexpr float mills_terms[] = { 0.285716431f, 0.285610685f, 0.262863999f, 0.221141057f,
                                  0.105668943f, 0.205296426f, -0.112991117f };

HWY_INLINE floats mills_ratio(floats t) { return t * polynomial(mills_terms, t); }

// Further out, the variance is lost in rounding. The cell is taken to be here, then moved back.
constexpr float deepest_tail = 8;
// An edge this far from the mean holds no probability.
constexpr float no_edge = 20;

/*!
 * A unit Gaussian cut to [a, b], mirrored so that a + b >= 0. Densities and mass are relative to
 * phi(max(a, 0)), so nothing underflows however far out the cell is.
 */
struct cut_gaussian {
    floats side, distance, near, far, near_density, far_density, mass;

    // An implicit constructor is not compiled for the target, which NEON's vectors need.
    HWY_INLINE cut_gaussian() {}
};

HWY_INLINE void find_edges(floats a, floats b, cut_gaussian& cut)
{
    const floats exponent = all(-0.5f * log2_e);
    cut.side = hn::And(a + b, hn::SignBit(df));
    cut.distance = hn::Max(hn::Max(a, hn::Neg(b)), all(-no_edge));
    cut.near = hn::Min(cut.distance, all(deepest_tail));
    const floats inside = hn::Min(cut.near, all(0)), outside = cut.near - inside;
    cut.near_density = decay(exponent * inside * inside);
    cut.far = hn::Min(hn::Max(b, hn::Neg(a)) - (cut.distance - cut.near), all(no_edge));
    cut.far_density = decay(exponent * (cut.far - outside) * (cut.far + outside));
}

HWY_INLINE void find_mass(cut_gaussian& cut)
{
    const floats pole = all(mills_pole), near_pole = hn::Abs(cut.near) + pole;
    const floats far_pole = cut.far + pole, both = pole / (near_pole * far_pole);
    const floats beyond = cut.far_density * mills_ratio(both * near_pole);
    const floats tail = cut.near_density * mills_ratio(both * far_pole);
    cut.mass = hn::IfThenElse(cut.near < all(0), all(sqrt_two_pi) - tail, tail) - beyond;
    cut.mass = hn::Max(cut.mass, all(1e-6f));
}

//! The mean of a unit Gaussian cut to a cell, and how much less than 1 its variance is.
struct moments {
    floats score, curvature;
};

HWY_INLINE moments moments_of(const cut_gaussian& cut)
{
    const floats inverse = all(1) / cut.mass;
    const floats near_share = cut.near_density * inverse, far_share = cut.far_density * inverse;
    const floats mean = near_share - far_share;
    const floats edges = hn::NegMulAdd(cut.far, far_share, cut.near * near_share);
    return { hn::Xor(mean + (cut.distance - cut.near), cut.side),
             clamp(hn::MulSub(mean, mean, edges), 0, 0.9999f) };
}

//! A unit Gaussian cut to [a, infinity) has the mean h = phi(a) / Q(a), and the curvature h (h -
//! a). From -4.5 to 8, h is the square of this ratio to 1e-4 (minimax fit). Beyond, it rises as a
//! does.
HWY_INLINE moments moments_above(floats a)
{
    static constexpr float above[] = { 0.893234225f, 0.776649609f,   0.270312659f,
                                       0.045334741f, 0.00331442421f, 5.25661548e-05f };
    static constexpr float below[] = {
        1, 0.470562623f, 0.126122303f, 0.0132007541f, 0.000606017327f
    };
    const floats near = clamp(a, -4.5f, deepest_tail);
    const floats root = polynomial(above, near) / polynomial(below, near), mean = root * root;
    return { mean + hn::Max(a - near, all(0)), mean * (mean - near) };
}

//! -ln Q(a), likewise to 1e-4. Beyond 8 it goes on with the slope h(8) and a curvature of 1.
HWY_INLINE floats surprise_above(floats a)
{
    static constexpr float above[] = { 0.832563083f, 0.960133712f,  0.465969024f,
                                       0.118584442f, 0.0157389654f, 0.000865235646f };
    static constexpr float below[] = {
        1, 0.577679403f, 0.163251047f, 0.0221287835f, 0.00122711108f
    };
    const floats near = clamp(a, -4.5f, deepest_tail), beyond = hn::Max(a - near, all(0));
    const floats root = polynomial(above, near) / polynomial(below, near);
    return hn::MulAdd(root, root, beyond * hn::MulAdd(beyond, all(0.5f), all(8.1214f)));
}

} // namespace gr::sohe_mimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
