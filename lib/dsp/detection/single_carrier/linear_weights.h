// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/linear_rules.h"
#include "dsp/detection/single_carrier/disturbance.h"
#include "kernels/bussgang.h"

namespace gr::sohe_mimo::dsp {

/*!
 * The weights of every linear detector, for a channel that is taken as it is given. Channel
 * estimation is the same problem with the pilots for a channel, and uses this class too.
 *
 * As in the paper, the weights take the converter's input for Gaussian.
 */
class linear_weights
{
public:
    linear_weights(const linear_rule& rule, const adc& converter, size_t users, size_t antennas);

    /*!
     * \param gains [user][antenna], over the antennas' \param scales
     * \return false if the detector cannot invert this channel
     */
    bool compute(const matrix& gains, const disturbance& rest, const antenna_scales& scales);

    const linear_rule& rule() const { return d_rule; }
    //! conj(G), for the levels: see kernels::apply_float().
    matrix& filters() { return d_filters; }
    //! conj(G H)
    const matrix& response() const { return d_response; }

private:
    void weigh_antennas(const matrix& gains, const disturbance& rest, const antenna_scales& scales);
    bool solve_for_users(const matrix& gains);
    void scale_rows();
    bool solve_bussgang(const matrix& gains, const column_values& noise);

    linear_rule d_rule;
    float d_gain, d_distortion, d_second_order;
    column_values d_weights; //!< W
    matrix d_weighted, d_gram, d_inverse, d_response, d_filters;
    kernels::correlation_law d_law;
    matrix d_bussgang_workspace{ 0, 0 };
};

} // namespace gr::sohe_mimo::dsp
