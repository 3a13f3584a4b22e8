// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/estimation/ofdm/channel_fit.h"
#include "dsp/front_end/channel_state.h"
#include "dsp/front_end/ofdm/antenna_model.h"

namespace gr::sohe_mimo::dsp::ofdm {

//! Fits the channel again, to the whole frame and a detector's soft decisions.
class channel_refiner
{
public:
    explicit channel_refiner(const geometry& shape);

    //! The detector fills in each one's weights, and its spectrum as the residual.
    observed_symbol& symbol(size_t index) { return d_symbols[index]; }

    void begin_frame() { d_fit.begin_frame(); }

    //! Starts a detector's pass over the frame.
    void begin_pass();
    //! Takes the soft decisions on a chunk of one symbol, and the pilots among them.
    void set_sent(size_t symbol, size_t chunk, const kernels::beliefs& sent);
    //! The mean square by which this pass moved them.
    float change() const
    {
        return d_change.sum() / (d_shape.map.data_cells.size() * d_shape.users);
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

    void refine(const antenna_model& antennas, channel_state& state);

    //! The share of the used cells' freedom that the last fit took.
    float leverage() const { return d_fit.freedom() / (d_symbols.size() * d_shape.bins); }
    //! The last fit's error on each bin, over the disturbance of the spectra that it was given.
    const std::vector<float>& bin_error() const { return d_fit.bin_error(); }

private:
    const geometry& d_shape;
    std::vector<observed_symbol> d_symbols;
    channel_fit d_fit;
    spectrum d_scratch;
    std::vector<batches> d_covariances; //!< as channel_fit::sweep() takes them
    batch d_change;
    batches d_ratios;
    float d_undecided = 0; //!< the sum of those ratios over the pass
};

} // namespace gr::sohe_mimo::dsp::ofdm
