// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/single_carrier/vector_likelihood.h"
#include "dsp/grid/symbols.h"

namespace gr::sohe_mimo::dsp {

//! Maximum likelihood, and exact LLRs, by trying every vector.
class exhaustive_search
{
public:
    //! The most bits that a vector may carry.
    static constexpr int most_bits = 16;

    //! \throws std::invalid_argument if there are too many vectors to try
    exhaustive_search(const frame_format& format, size_t antennas);

    //! The frame's decisions only tell it where to begin.
    void improve(const detection& problem, soft_frame& frame);

private:
    //! The number of the likeliest vector: its bits, the first user's highest.
    size_t score_all(size_t guess);
    void write_llrs(float best, float* llrs) const;
    unsigned label_of(size_t number, size_t user) const;

    size_t d_users, d_bits, d_count;
    std::vector<complex> d_points;
    slicer d_slicer;
    vector_likelihood d_likelihood;
    kernels::batches d_candidates, d_scores;
};

} // namespace gr::sohe_mimo::dsp
