// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/estimation/ofdm/environment_fit.h"
#include "dsp/front_end/channel_state.h"
#include "dsp/front_end/ofdm/antenna_model.h"

namespace gr::sohe_mimo::dsp::ofdm {

//! Fits the channel again, to the whole frame and a detector's soft decisions.
class channel_refiner
{
public:
    /*!
     * \param found       if not null, it is fitted too
     * \param whole_frame if false, only the training symbols are used
     */
    channel_refiner(const geometry& shape,
                    const adc& converter,
                    environment* found,
                    bool whole_frame = true);
    channel_refiner(const channel_refiner&) = delete;

    //! The detector fills in each one's weights, and its spectrum as the residual.
    std::vector<observed_symbol>& symbols() { return d_symbols; }

    void begin_frame() { d_fit.begin_frame(); }

    //! Starts a detector's pass over the frame.
    void begin_pass();
    //! Takes the soft decisions on a chunk of one symbol, and the pilots among them.
    void set_sent(size_t symbol, size_t chunk, const kernels::beliefs& sent);
    //! The mean square by which this pass moved them.
    float change() const
    {
        return d_change.sum() / (d_shape.map.data_elements.size() * d_shape.users);
    }
    /*!
     * Takes in how far the users' errors on a chunk of one symbol go together. A fit that left
     * that out would be biased wherever the array can hardly tell the users apart.
     *
     * \param pairs     of a Gaussian posterior: conj(the covariance of two users), packed
     * \param marginals the variances of its rails
     * \param decided   those of the soft decisions, to which the covariances are scaled down
     */
    void add_covariances(size_t chunk,
                         const batches& pairs,
                         const batches& marginals,
                         const batches& decided);

    //! \param fit_noise whether a fit of the environment renews the noise
    void refine(const antenna_model& antennas,
                const observations& frame,
                bool fit_noise,
                channel_state& state);

    //! The share of the used elements' degrees of freedom that the last fit took.
    float leverage() const
    {
        return (d_environment ? d_environment->dof() : d_fit.dof()) /
               (d_symbols.size() * d_shape.bins);
    }
    //! The last fit's error on each bin, over the disturbance of the spectra that it was given.
    const std::vector<float>& bin_error() const
    {
        return d_environment ? d_environment->bin_error() : d_fit.bin_error();
    }

private:
    const geometry& d_shape;
    std::vector<observed_symbol> d_symbols;
    channel_fit d_fit;
    environment* d_found;
    std::optional<environment_fit> d_environment;
    spectrum d_scratch;
    std::vector<batches> d_covariances; //!< as channel_fit::sweep() takes them
    batch d_change;
    batches d_ratios;
    float d_undecided = 0; //!< the sum of those ratios over the pass
};

} // namespace gr::sohe_mimo::dsp::ofdm
