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

//! What was sent, given a symbol seen through Gaussian noise.
template <size_t bits>
struct soft_point {
    floats mean[2], variance[2];
    floats odds[bits]; //!< P(1) / P(0)

    HWY_INLINE soft_point(const alphabet& points,
                          const floats (&seen)[2],
                          const floats (&noise)[2],
                          const floats* priors)
    {
        if constexpr (bits == 3) {
            weigh<0, 2, 0, bits>(points, seen, noise, priors);
        } else {
            weigh<0, 1, 0, bits - bits / 2>(points, seen, noise, priors);
            weigh<1, 2, bits - bits / 2, bits>(points, seen, noise, priors);
        }
    }

private:
    //! The rails from `first` to `end` together, which carry the bits from `first_bit` to
    //! `end_bit`.
    template <size_t first, size_t end, size_t first_bit, size_t end_bit>
    HWY_INLINE void
    weigh(const alphabet& points, const floats* seen, const floats* noise, const floats* priors)
    {
        constexpr size_t count = size_t(1) << (end_bit - first_bit);
        floats weights[count];
        for (size_t rail = first; rail < end; rail++) {
            const floats sharpness = all(-0.5f * log2_e) / noise[rail];
            for (size_t i = 0; i < count; i++) {
                const floats miss = seen[rail] - all(points.levels[rail][i]);
                weights[i] = hn::MulAdd(miss * sharpness, miss, rail > first ? weights[i] : all(0));
            }
        }
        for (size_t bit = first_bit; priors && bit < end_bit; bit++)
            for (size_t i = 0; i < count; i++)
                if (i >> (end_bit - 1 - bit) & 1)
                    weights[i] = hn::MulAdd(priors[bit], all(log2_e), weights[i]);
        floats best = weights[0], sum = all(0);
        for (size_t i = 1; i < count; i++)
            best = hn::Max(best, weights[i]);
        for (size_t i = 0; i < count; i++) {
            weights[i] = decay(weights[i] - best);
            sum = sum + weights[i];
        }

        const floats inverse = all(1) / sum;
        for (size_t rail = first; rail < end; rail++) {
            floats centre = all(0), spread = all(0);
            for (size_t i = 0; i < count; i++)
                centre = hn::MulAdd(weights[i], all(points.levels[rail][i]), centre);
            mean[rail] = centre * inverse;
            for (size_t i = 0; i < count; i++) {
                const floats miss = mean[rail] - all(points.levels[rail][i]);
                spread = hn::MulAdd(weights[i] * miss, miss, spread);
            }
            variance[rail] = spread * inverse;
        }

#pragma GCC unroll 4
        for (size_t bit = first_bit; bit < end_bit; bit++) {
            floats by_value[2] = { all(0), all(0) };
#pragma GCC unroll 16
            for (size_t i = 0; i < count; i++)
                by_value[i >> (end_bit - 1 - bit) & 1] += weights[i];
            odds[bit] = by_value[1] / by_value[0];
        }
    }
};

template <size_t bits>
void decide(const alphabet& points,
            size_t first,
            size_t symbols,
            const beliefs& seen,
            const batch* priors,
            beliefs& decided,
            batch* odds)
{
    for (batch_part part; part; ++part) {
        for (size_t symbol = 0, re = 2 * first, im = re + 1; symbol < symbols;
             symbol++, re += 2, im += 2) {
            floats known[bits];
            for (size_t bit = 0; priors && bit < bits; bit++)
                known[bit] = part(priors[symbol * bits + bit]);
            const soft_point<bits> sent(points,
                                        { part(seen.mean[re]), part(seen.mean[im]) },
                                        { part(seen.variance[re]), part(seen.variance[im]) },
                                        priors ? known : nullptr);
            for (size_t rail = 0; rail < 2; rail++) {
                part.put(sent.mean[rail], decided.mean[re + rail]);
                part.put(sent.variance[rail], decided.variance[re + rail]);
            }
            for (size_t bit = 0; odds && bit < bits; bit++)
                part.put(sent.odds[bit], odds[symbol * bits + bit]);
        }
    }
}

} // namespace

void decide_symbols(const alphabet& points,
                    size_t first,
                    size_t symbols,
                    const beliefs& seen,
                    const batch* priors,
                    beliefs& decided,
                    batch* llrs)
{
    constexpr decltype(&decide<1>) by_bits[] = { nullptr,   decide<1>, decide<2>,
                                                 decide<3>, decide<4>, nullptr,
                                                 decide<6>, nullptr,   decide<8> };
    by_bits[points.bits](points, first, symbols, seen, priors, decided, llrs);
    for (size_t bit = 0; llrs && bit < symbols * points.bits; bit++) {
        for (batch_part part; part; ++part) {
            const floats llr = hn::Log(df, part(llrs[bit])) - (priors ? part(priors[bit]) : all(0));
            part.put(clamp(llr, -largest_llr, largest_llr), llrs[bit]);
        }
    }
}

void symbol_cavities(const joint_belief& posterior,
                     const sites& prior,
                     const batches& phasors,
                     beliefs& marginal,
                     beliefs& cavity)
{
    for (batch_part part; part; ++part) {
        for (size_t rail = 0; rail < cavity.mean.size(); rail++) {
            const size_t re = rail / 2 * 2, im = re + 1;
            const floats c = rail == re ? part(phasors[re]) : hn::Neg(part(phasors[im]));
            const floats s = rail == re ? part(phasors[im]) : part(phasors[re]);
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
                         sites& prior,
                         float most_hardening)
{
    constexpr float least_precision = 0.5f; // four times the variance of a rail
    for (batch_part part; part; ++part) {
        for (size_t rail = 0; rail < cavity.mean.size(); rail++) {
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

HWY_EXPORT(decide_symbols);
HWY_EXPORT(symbol_cavities);
HWY_EXPORT(update_symbol_sites);

alphabet::alphabet(const std::vector<complex>& constellation)
    : bits(hwy::FloorLog2(constellation.size()))
{
    const bool separable = bits != 3;
    const size_t across = size_t(1) << bits / 2;
    for (size_t label = 0; label < constellation.size(); label++) {
        if (!separable || label % across == 0)
            levels[0].push_back(constellation[label].real());
        if (!separable || label < across)
            levels[1].push_back(constellation[label].imag());
    }
}

void decide_softly(const alphabet& points, const beliefs& seen, beliefs& decided, batch* llrs)
{
    HWY_DYNAMIC_DISPATCH(decide_symbols)
    (points, 0, seen.mean.size() / 2, seen, nullptr, decided, llrs);
}

void decide_symbol(const alphabet& points,
                   size_t symbol,
                   const beliefs& seen,
                   const batch* priors,
                   beliefs& decided,
                   batch* llrs)
{
    HWY_DYNAMIC_DISPATCH(decide_symbols)(points, symbol, 1, seen, priors, decided, llrs);
}

void symbol_cavities(const joint_belief& posterior,
                     const sites& prior,
                     const batches& phasors,
                     beliefs& marginal,
                     beliefs& cavity)
{
    HWY_DYNAMIC_DISPATCH(symbol_cavities)(posterior, prior, phasors, marginal, cavity);
}

void update_symbol_sites(const beliefs& marginal,
                         const beliefs& cavity,
                         const beliefs& decided,
                         float step,
                         sites& prior,
                         float most_hardening)
{
    HWY_DYNAMIC_DISPATCH(update_symbol_sites)
    (marginal, cavity, decided, step, prior, most_hardening);
}

} // namespace gr::sohe_mimo::kernels
#endif
