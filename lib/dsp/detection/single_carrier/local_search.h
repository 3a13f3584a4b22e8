// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/single_carrier/vector_likelihood.h"
#include "dsp/grid/symbols.h"

#include <optional>

namespace gr::sohe_mimo::dsp {

/*!
 * Climbs the exact likelihood from the decisions of expectation propagation.
 *
 * That fails where the posterior has two peaks, which no Gaussian fits and no change of one symbol
 * joins. This search makes the two moves that do:
 *
 * - One bit sees a vector's direction well and its length hardly at all, so a QAM vector is easily
 *   taken for a larger or smaller one that points the same way. It rescales whole vectors.
 * - Of the two most alike users, one can step aside if the other steps back. It trades steps.
 */
class local_search
{
public:
    local_search(const frame_format& format, size_t antennas);

    //! Works on the first `count` of these vectors.
    void improve(const detection& problem,
                 const std::vector<uint32_t>& vectors,
                 size_t count,
                 soft_frame& frame);

private:
    //! Two users whose channels are so alike that a change in one can hide behind the other.
    struct pair {
        size_t weaker, stronger;
        //! The change in the stronger's symbol that best undoes a change of 1 in the weaker's.
        complex counter;
    };

    void find_pair(const detection& problem);
    void climb(const detection& problem, size_t vector, soft_frame& frame);
    //! Adds a proposal that is a copy of the best vector so far.
    uint8_t* propose();
    void propose_rescaled();
    void propose_trades(const complex* phasors);
    void propose_flips(const float* llrs);
    //! True if one of them became the best.
    bool try_proposals();
    void correct(complex* symbols, float* llrs) const;

    size_t d_users, d_bits;
    std::vector<complex> d_points;
    std::vector<float> d_amplitudes;             //!< the positive levels of a rail
    std::vector<std::vector<uint8_t>> d_nearest; //!< other labels, for each label
    slicer d_slicer;
    column_values d_weights;
    matrix d_weighted, d_gram;
    std::optional<pair> d_pair;
    bool d_rescales = false;
    vector_likelihood d_likelihood;

    std::vector<uint8_t> d_best;      //!< a label for each user
    std::vector<uint8_t> d_proposals; //!< [lane][user]
    size_t d_proposed = 0;
    std::vector<uint16_t> d_by_reliability;
    kernels::batches d_candidates;
    //! [bit][value]: the best log-likelihood among the vectors tried that have it.
    std::vector<float> d_best_with;
};

} // namespace gr::sohe_mimo::dsp
