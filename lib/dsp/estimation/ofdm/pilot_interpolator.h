// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/front_end/channel_state.h"
#include "dsp/front_end/ofdm/geometry.h"

namespace gr::sohe_mimo::dsp::ofdm {

//! The conventional estimate: least squares on each bin that has pilots, and straight lines
//! between.
class pilot_interpolator
{
public:
    //! \throws std::invalid_argument if some user's pilots cannot be solved for on any one bin
    explicit pilot_interpolator(const geometry& shape);

    //! Adds to the gains what this training symbol's spectrum, times the factors, says of them.
    void add(size_t training_symbol,
             const spectrum& observed,
             const antenna_factors& factors,
             matrix& gains) const;

    /*!
     * Sets the channel's regression and error. They come from the posterior mean, so they count
     * the lines' bias as well as the noise.
     * \param weights the inverse of each antenna's disturbance
     */
    void assess(const matrix& posterior_mean,
                const antenna_factors& weights,
                size_t live,
                channel_state& state) const;

private:
    const geometry& d_shape;
    std::vector<std::vector<kernels::term>> d_terms; //!< for each training symbol
};

} // namespace gr::sohe_mimo::dsp::ofdm
