// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/batch_algebra.h"

// What the constellation adds to a Gaussian belief about a symbol.
namespace gr::sohe_mimo::kernels {

//! No log-likelihood ratio goes beyond this: an error once in 10^13 bits.
inline constexpr float largest_llr = 30;

struct alphabet {
    explicit alphabet(const std::vector<complex>& constellation);

    size_t bits;
    //! The level of each rail, by the bits that the rail carries. For 8PSK, by the whole label.
    std::vector<float> levels[2];
};

/*!
 * The mean and variance of each rail, given that it belongs to a point of the alphabet.
 * \param llrs null, or [symbol][bit]: log P(1) / P(0), most significant bit first
 */
void decide_softly(const alphabet& points, const beliefs& seen, beliefs& decided, batch* llrs);

/*!
 * The same for one of the symbols, whose bits may have priors.
 * \param priors null, or its bits' LLRs, each within +-20. `llrs` then leaves a bit's own out.
 */
void decide_symbol(const alphabet& points,
                   size_t symbol,
                   const beliefs& seen,
                   const batch* priors,
                   beliefs& decided,
                   batch* llrs);

//! Each rail's marginal of x / phasor, and its cavity: the marginal without the rail's own site.
//! Here and below, any unknowns past those of `cavity` are left alone.
void symbol_cavities(const joint_belief& posterior,
                     const sites& prior,
                     const batches& phasors,
                     beliefs& marginal,
                     beliefs& cavity);

/*!
 * The sites that move the marginals a `step` of the way to what was decided.
 * \param most_hardening of a site's precision over its cavity's. More makes the other users
 * overconfident.
 */
void update_symbol_sites(const beliefs& marginal,
                         const beliefs& cavity,
                         const beliefs& decided,
                         float step,
                         sites& prior,
                         float most_hardening = 5);

} // namespace gr::sohe_mimo::kernels
