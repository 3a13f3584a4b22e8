// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/estimation/environment_estimator.h"
#include "dsp/estimation/ofdm/channel_fit.h"
#include "dsp/front_end/ofdm/antenna_model.h"

namespace gr::sohe_mimo::dsp::ofdm {

/*!
 * One round of fitting an OFDM frame's channel together with its `environment`.
 *
 * The interferers' estimated signal is taken out of the residuals, which is the expectation step
 * for their symbols. channel_fit then sweeps once for each polynomial. With that signal put back,
 * the residuals show the interferers anew.
 */
class environment_fit
{
public:
    //! \param symbols those that will be fitted to. They must stay in place.
    environment_fit(const geometry& shape,
                    const adc& converter,
                    const std::vector<observed_symbol>& symbols,
                    bool whole_frame,
                    environment& found);

    //! As channel_fit::sweep(). \param fit_noise see environment_estimator::update()
    void sweep(channel_fit& fit,
               std::vector<observed_symbol>& symbols,
               const batches* covariances,
               const antenna_model& antennas,
               const observations& frame,
               bool fit_noise,
               channel_state& channel);

    //! As channel_fit has them, summed over the polynomials that were kept.
    const std::vector<float>& bin_error() const { return d_errors[d_found.degree]; }
    float dof() const { return d_dofs[d_found.degree]; }

private:
    void subtract_interferers(std::vector<observed_symbol>& symbols);

    const geometry& d_shape;
    environment& d_found;
    environment_estimator d_estimator;
    interference_filter d_filter;
    bool d_pilots_are_spread;
    fit_residuals d_residuals;
    fit_summary d_summary;
    std::vector<spectrum> d_interference; //!< for each symbol
    //! For each degree: the sums up to it.
    std::vector<std::vector<float>> d_errors;
    std::vector<float> d_dofs;
};

} // namespace gr::sohe_mimo::dsp::ofdm
