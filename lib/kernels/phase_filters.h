// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/soft_symbols.h"

// What hard decisions drive: a Kalman filter and smoother of one user's phase in each lane, and the
// sums of the residuals.
namespace gr::sohe_mimo::kernels {

//! Symbols that share one update of the filter.
inline constexpr size_t phase_group = 4;

//! Phase in radians and frequency in radians for each symbol, with their covariance.
struct phase_belief {
    batch phase, frequency;
    batch phase_variance, covariance, frequency_variance;
};

//! Where each user's symbols lie.
struct phase_frame {
    size_t count, stride;
    //! Symbol times from the prior to the middle of the first group.
    float lead;
};

//! One user's filters.
struct phase_problem {
    const complex* symbols;
    float inverse_gain, rail_noise;
    phase_belief prior;

    //! Phase and frequency at the middle of each group. The caller gives it its size.
    std::vector<phase_belief> path;
    //! The log-likelihood of the symbols under each lane's prior, but for a constant.
    batch scores;
};

//! Symbols, and the factors that take out their gain. Symbol i is summed into place i % period.
struct scaled_symbols {
    const complex* symbols;
    size_t count, period; //!< the period is a multiple of a batch
    //! One for each symbol, and a batch to spare. Or, if they repeat, one for each place.
    const float* factors;
    bool factors_repeat;
};

//! For each place, the sums of the squares of the distance to the nearest point and of the symbol,
//! and the sums of the symbol's two rails. `sums` has a row of `period` values for each of the
//! four.
void sum_residuals(const alphabet& points, const scaled_symbols& in, float* sums);

//! Gives `path` and `scores` to one user or two. Where a batch is one vector, two cost no more.
void follow_phase(const alphabet& points,
                  const phase_frame& frame,
                  phase_problem* users,
                  size_t count);

} // namespace gr::sohe_mimo::kernels
