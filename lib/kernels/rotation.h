// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/batch.h"

namespace gr::sohe_mimo::kernels {

// Rotating symbols by a phase that is linear in frequency, and measuring it. Each lane is a bin.

struct phase_line {
    float phase = 0, slope = 0;
};

//! phasors[user] = exp(j (phase + slope x frequencies))
void make_phasors(const phase_line* lines, const batch& frequencies, batches& phasors);

//! out = in x phasors, or in x conj(phasors). It may be done in place.
void rotate_symbols(const batches& in, const batches& phasors, bool back, batches& out);

//! Sums over the elements of the log-likelihood's derivatives, by the phase and by the slope.
struct phase_evidence {
    batch gradient[2], curvature[2];
    //! The curvature if the decisions were certain.
    batch most_curvature[2];
};

//! Adds each user's elements, as far as `counts` says.
void add_phase_evidence(const beliefs& seen,
                        const beliefs& decided,
                        const batch& frequencies,
                        const batch& counts,
                        phase_evidence* users);

} // namespace gr::sohe_mimo::kernels
