// SPDX-License-Identifier: GPL-3.0-or-later

#include "kernels/soft_symbols.h"

#include "kernels/highway_config.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/soft_symbols.cc"
#include <hwy/foreach_target.h>

#include "kernels/batch-inl.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::sohe_mimo::kernels::HWY_NAMESPACE {
namespace {

//! Weighs the levels of `rails` rails together, from `first` on. Returns how many odds it
//! has written.
template <size_t rails, size_t count>
HWY_INLINE size_t weigh_levels(batch_part part,
                               const std::vector<float>* levels,
                               size_t first,
                               const beliefs& seen,
                               beliefs& decided,
                               batch* odds)
{
    floats weights[count];
    for (size_t i = 0; i < count; i++)
        weights[i] = hn::Zero(df);
    for (size_t rail = 0; rail < rails; rail++) {
        const floats x = part(seen.mean[first + rail]);
        const floats sharpness = all(-0.5f * log2_e) / part(seen.variance[first + rail]);
        for (size_t i = 0; i < count; i++) {
            const floats miss = x - all(levels[rail][i]);
            weights[i] = hn::MulAdd(miss * sharpness, miss, weights[i]);
        }
    }
    floats best = weights[0], total = hn::Zero(df);
    for (size_t i = 1; i < count; i++)
        best = hn::Max(best, weights[i]);
    for (size_t i = 0; i < count; i++) {
        weights[i] = decay(weights[i] - best);
        total = total + weights[i];
    }

    const floats inverse = all(1) / total;
    for (size_t rail = 0; rail < rails; rail++) {
        floats mean = hn::Zero(df), variance = hn::Zero(df);
        for (size_t i = 0; i < count; i++)
            mean = hn::MulAdd(weights[i], all(levels[rail][i]), mean);
        mean = mean * inverse;
        for (size_t i = 0; i < count; i++) {
            const floats miss = mean - all(levels[rail][i]);
            variance = hn::MulAdd(weights[i] * miss, miss, variance);
        }
        part.put(mean, decided.mean[first + rail]);
        part.put(variance * inverse, decided.variance[first + rail]);
    }

    if (!odds)
        return 0;
    size_t bits = 0;
#pragma GCC unroll 4
    for (size_t mask = count / 2; mask > 0; mask /= 2) {
        floats ones = hn::Zero(df), zeros = hn::Zero(df);
        for (size_t i = 0; i < count; i++)
            if (i & mask)
                ones = ones + weights[i];
            else
                zeros = zeros + weights[i];
        part.put(ones / zeros, odds[bits++]);
    }
    return bits;
}

size_t weigh_rail(batch_part part,
                  const std::vector<float>* levels,
                  size_t rail,
                  const beliefs& seen,
                  beliefs& decided,
                  batch* llrs)
{
    switch (levels->size()) {
    case 1:
        return weigh_levels<1, 1>(part, levels, rail, seen, decided, llrs);
    case 2:
        return weigh_levels<1, 2>(part, levels, rail, seen, decided, llrs);
    case 4:
        return weigh_levels<1, 4>(part, levels, rail, seen, decided, llrs);
    case 8:
        return weigh_levels<1, 8>(part, levels, rail, seen, decided, llrs);
    default:
        return weigh_levels<1, 16>(part, levels, rail, seen, decided, llrs);
    }
}

} // namespace

void decide_softly(const alphabet& points, const beliefs& seen, beliefs& decided, batch* llrs)
{
    for (batch_part part; part; ++part) {
        batch* next = llrs;
        for (size_t rail = 0; rail < seen.mean.size(); rail += points.separable ? 1 : 2)
            next += points.separable
                        ? weigh_rail(part, points.levels + rail % 2, rail, seen, decided, next)
                        : weigh_levels<2, 8>(part, points.levels, rail, seen, decided, next);
        for (batch* odds = llrs; odds != next; odds++)
            part.put(clamp(hn::Log(df, part(*odds)), -largest_llr, largest_llr), *odds);
    }
}

void symbol_cavities(const joint_belief& posterior,
                     const sites& prior,
                     const batches& turns,
                     beliefs& marginal,
                     beliefs& cavity)
{
    for (batch_part part; part; ++part) {
        for (size_t rail = 0; rail < turns.size(); rail++) {
            const size_t re = rail / 2 * 2, im = re + 1;
            const floats c = rail == re ? part(turns[re]) : hn::Neg(part(turns[im]));
            const floats s = rail == re ? part(turns[im]) : part(turns[re]);
            const floats mean = c * part(posterior.mean[re]) + s * part(posterior.mean[im]);
            const floats variance =
                hn::Max(c * c * part(posterior.covariance[packed(re, re)]) +
                            (c + c) * s * part(posterior.covariance[packed(im, re)]) +
                            s * s * part(posterior.covariance[packed(im, im)]),
                        all(1e-12f));
            part.put(mean, marginal.mean[rail]);
            part.put(variance, marginal.variance[rail]);
            const floats rest = hn::NegMulAdd(part(prior.precision[rail]), variance, all(1));
            const floats widening = all(1) / hn::Max(rest, all(1e-4f));
            part.put(hn::NegMulAdd(variance, part(prior.shift[rail]), mean) * widening,
                     cavity.mean[rail]);
            part.put(variance * widening, cavity.variance[rail]);
        }
    }
}

// Damping the moments, not the sites, bounds how fast a wrong early decision can harden.
void update_symbol_sites(const beliefs& marginal,
                         const beliefs& cavity,
                         const beliefs& decided,
                         float step,
                         sites& prior)
{
    constexpr float least_precision = 0.5f; // four times the variance of a rail
    // A site far sharper than its cavity only makes the other users overconfident.
    constexpr float most_hardening = 5;
    for (batch_part part; part; ++part) {
        for (size_t rail = 0; rail < prior.shift.size(); rail++) {
            const floats mean =
                all(step) * part(decided.mean[rail]) + all(1 - step) * part(marginal.mean[rail]);
            const floats variance = all(step) * part(decided.variance[rail]) +
                                    all(1 - step) * part(marginal.variance[rail]);
            const floats outside = all(1) / part(cavity.variance[rail]);
            const floats precision =
                hn::Max(hn::Min(all(1) / variance - outside, all(most_hardening) * outside),
                        all(least_precision));
            part.put(precision, prior.precision[rail]);
            part.put(mean * precision + (mean - part(cavity.mean[rail])) * outside,
                     prior.shift[rail]);
        }
    }
}

} // namespace gr::sohe_mimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sohe_mimo::kernels {

HWY_EXPORT(decide_softly);
HWY_EXPORT(symbol_cavities);
HWY_EXPORT(update_symbol_sites);

alphabet::alphabet(const std::vector<complex>& constellation)
    : bits(hwy::FloorLog2(constellation.size()))
{
    const size_t across = size_t(1) << bits / 2;
    for (size_t label = 0; label < constellation.size(); label++)
        separable &= constellation[label] == complex(constellation[label / across * across].real(),
                                                     constellation[label % across].imag());
    for (size_t label = 0; label < constellation.size(); label++) {
        if (!separable || label % across == 0)
            levels[0].push_back(constellation[label].real());
        if (!separable || label < across)
            levels[1].push_back(constellation[label].imag());
    }
}

void decide_softly(const alphabet& points, const beliefs& seen, beliefs& decided, batch* llrs)
{
    HWY_DYNAMIC_DISPATCH(decide_softly)(points, seen, decided, llrs);
}

void symbol_cavities(const joint_belief& posterior,
                     const sites& prior,
                     const batches& turns,
                     beliefs& marginal,
                     beliefs& cavity)
{
    HWY_DYNAMIC_DISPATCH(symbol_cavities)(posterior, prior, turns, marginal, cavity);
}

void update_symbol_sites(const beliefs& marginal,
                         const beliefs& cavity,
                         const beliefs& decided,
                         float step,
                         sites& prior)
{
    HWY_DYNAMIC_DISPATCH(update_symbol_sites)(marginal, cavity, decided, step, prior);
}

} // namespace gr::sohe_mimo::kernels
#endif
