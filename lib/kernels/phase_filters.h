// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/soft_symbols.h"

// A Kalman filter and smoother of one user's phase in each lane, driven by its own decisions.
namespace gr::sohe_mimo::kernels {

//! Symbols that share one update of the filter.
inline constexpr size_t phase_group = 4;

//! Phase in radians and frequency in radians for each symbol, with their covariance.
struct phase_belief {
    batch phase, frequency;
    batch phase_variance, covariance, frequency_variance;
};

struct phase_problem {
    const complex* symbols;
    size_t count, stride;
    float inverse_gain, rail_noise;
    //! Symbol times from the prior to the middle of the first group.
    float lead;
};

/*!
 * Gives phase and frequency at the middle of each group, in `path`.
 * \return the log-likelihood of the symbols under each lane's prior, but for a constant
 */
batch follow_phase(const alphabet& points,
                   const phase_problem& problem,
                   const phase_belief& prior,
                   std::vector<phase_belief>& path);

} // namespace gr::sohe_mimo::kernels
