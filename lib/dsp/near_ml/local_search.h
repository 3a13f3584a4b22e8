// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/near_ml/vector_likelihood.h"
#include "dsp/symbols.h"

namespace gr::sohe_mimo::dsp {

/*!
 * Climbs the exact likelihood from the decisions of expectation propagation.
 *
 * One bit sees a vector's direction well and its length hardly at all, so a QAM vector is easily
 * taken for a larger or smaller one that points the same way. The posterior then has two peaks,
 * which no Gaussian fits and no change of one symbol joins. This search rescales whole vectors.
 */
class local_search
{
public:
    //! \param format of square QAM
    local_search(const frame_format& format, size_t antennas);

    //! Works on the first `count` of these vectors.
    void improve(const detection& problem,
                 const std::vector<uint32_t>& vectors,
                 size_t count,
                 soft_frame& frame);

private:
    void climb(size_t vector, complex* symbols, float* llrs);
    //! Adds a proposal that is a copy of the best vector so far.
    uint8_t* propose();
    void propose_rescaled();
    void propose_neighbours(const float* llrs);
    void write_candidate(size_t lane);
    //! True if one of them became the best.
    bool try_proposals();
    void correct(complex* symbols, float* llrs) const;

    size_t d_users, d_bits;
    std::vector<complex> d_points;
    std::vector<float> d_amplitudes; //!< the positive levels of a rail
    slicer d_slicer;
    vector_likelihood d_likelihood;
    float d_error_share = 0; //!< of the noise, that is the channel's error

    std::vector<uint8_t> d_best;      //!< a label for each user
    std::vector<uint8_t> d_proposals; //!< [lane][user]
    size_t d_proposed = 0;
    std::vector<uint16_t> d_by_doubt;
    kernels::batches d_candidates;
    //! [bit][value]: the best log-likelihood among the vectors tried that have it.
    std::vector<float> d_best_with;
};

} // namespace gr::sohe_mimo::dsp
