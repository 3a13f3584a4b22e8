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

template <cell_shape shape>
HWY_INLINE void find_edges(floats a, floats b, cut_gaussian& cut)
{
    const floats exponent = all(-0.5f * log2_e);
    cut.side = hn::And(a + b, hn::SignBit(df));
    cut.distance = hn::Max(hn::Max(a, hn::Neg(b)), all(-no_edge));
    cut.near = hn::Min(cut.distance, all(deepest_tail));
    const floats inside = hn::Min(cut.near, all(0)), outside = cut.near - inside;
    cut.near_density = decay(exponent * inside * inside);
    if constexpr (shape == cell_shape::interval) {
        cut.far = hn::Min(hn::Max(b, hn::Neg(a)) - (cut.distance - cut.near), all(no_edge));
        cut.far_density = decay(exponent * (cut.far - outside) * (cut.far + outside));
    }
}

template <cell_shape shape>
HWY_INLINE void find_mass(cut_gaussian& cut)
{
    const floats pole = all(mills_pole), near_pole = hn::Abs(cut.near) + pole;
    floats near_t, beyond = all(0);
    if constexpr (shape == cell_shape::interval) {
        const floats far_pole = cut.far + pole, both = pole / (near_pole * far_pole);
        near_t = both * far_pole;
        beyond = cut.far_density * mills_ratio(both * near_pole);
    } else {
        near_t = pole / near_pole;
    }
    const floats tail = cut.near_density * mills_ratio(near_t);
    cut.mass = hn::IfThenElse(cut.near < all(0), all(sqrt_two_pi) - tail, tail) - beyond;
    cut.mass = hn::Max(cut.mass, all(1e-6f));
}

//! The mean of a unit Gaussian cut to a cell, and how much less than 1 its variance is.
struct moments {
    floats score, curvature;
};

template <cell_shape shape>
HWY_INLINE moments moments_of(const cut_gaussian& cut)
{
    const floats inverse = all(1) / cut.mass;
    floats mean = cut.near_density * inverse, edges = cut.near * mean;
    if constexpr (shape == cell_shape::interval) {
        const floats far_share = cut.far_density * inverse;
        mean = mean - far_share;
        edges = hn::NegMulAdd(cut.far, far_share, edges);
    }
    return { hn::Xor(mean + (cut.distance - cut.near), cut.side),
             clamp(hn::MulSub(mean, mean, edges), 0, 0.9999f) };
}

} // namespace gr::sohe_mimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
