// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/variance_check.h"
#include "dsp/front_end/row_choice.h"
#include "kernels/soft_symbols.h"

#include <gnuradio/sohe_mimo/frame_format.h>

namespace gr::sohe_mimo::dsp {

//! A frame's data symbols, each rail seen as what was sent plus Gaussian error.
class soft_frame
{
public:
    //! What a given SINR is worth.
    enum class claim {
        predicted,    //!< the symbols may show it to be too high, but not too low
        contradicted, //!< they are known to, perhaps in a part of the frame alone
        guessed,      //!< it only starts the search
    };

    explicit soft_frame(const frame_format& format);

    /*!
     * Takes the data symbols of a linear detector, with the gain and SINR that it predicts as
     * [coherence block][user]. Where a user's symbols are significantly worse than its SINR, over
     * the frame or over a batch of vectors, they are believed instead.
     */
    void read_linear(const complex* data,
                     const float* gain,
                     const float* sinr,
                     claim kind = claim::predicted);
    //! Replaces some vectors by those of a better detector.
    void
    replace(const row_choice& vectors, const kernels::beliefs& seen, const kernels::batches& bits);

    //! The mean and variance of what was sent, as [vector][rail], for the first `count` vectors.
    void expect(size_t count, float* mean, float* variance);

    size_t vectors() const { return d_in_order.size(); }
    const kernels::alphabet& alphabet() const { return d_alphabet; }
    complex* symbols_of(size_t vector)
    {
        return reinterpret_cast<complex*>(&symbols[vector * d_seen.mean.size()]);
    }
    float* llrs_of(size_t vector) { return &llrs[vector * d_llrs.size()]; }

    //! [vector][rail]
    std::vector<float> symbols, variances;
    //! [vector][user][bit]: log P(1) / P(0)
    std::vector<float> llrs;
    //! The least |LLR| of each vector.
    std::vector<float> margins;

private:
    void demap(const complex* data, bool by_batch);
    void fit_batch(size_t lanes);
    void decide(const std::vector<float>& factors);
    bool correct(const variance_check& check, std::vector<float>& factors) const;

    kernels::alphabet d_alphabet;
    std::vector<uint32_t> d_in_order;
    size_t d_users;
    std::vector<uint32_t> d_blocks; //!< of each vector
    //! [block][rail]. The variances are those of a rail.
    std::vector<float> d_inverse_gain, d_variance;
    kernels::batches d_inverse_gains, d_variances;
    kernels::beliefs d_seen, d_decided;
    kernels::batches d_llrs;
    //! For each user, the true variance over the predicted one: in the frame, and in one batch.
    std::vector<float> d_factors, d_batch_factors;
    float d_least_factor = 1;
    variance_check d_check, d_batch_check;
};

} // namespace gr::sohe_mimo::dsp
