// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/converter/observations.h"

#include <cmath>

namespace gr::sohe_mimo::dsp {

//! The factor from one antenna to the next of a plane wave from the steering direction.
inline complex steering_phasor(const adc& converter)
{
    const auto [degrees, spacing] = *converter.feedback();
    return complex(std::polar(1.0, 2 * M_PI * spacing * std::sin(degrees * M_PI / 180)));
}

/*!
 * First-order spatial sigma-delta. With p the steering phasor, antenna k converts
 * u_k = r_k - p q_(k-1) to y_k = u_k + q_k. So y_k = r_k + q_k - p q_(k-1), and the errors q cancel
 * in the steering direction. All antennas share one scale.
 */
class sigma_delta_modulator
{
public:
    sigma_delta_modulator(const adc& converter, size_t antennas, size_t symbols);

    //! \param scales the inputs' RMS; they get the scale that is chosen for this frame
    void convert(const complex* samples, antenna_scales& scales, int8_t* codes);

private:
    float choose_scale(const complex* samples, const antenna_scales& scales) const;

    size_t d_symbols;
    int d_bits;
    complex d_phasor;
    kernels::code_table d_table;
    column_values d_scales;
    std::vector<complex> d_errors; //!< of the last antenna, at each time
};

} // namespace gr::sohe_mimo::dsp
