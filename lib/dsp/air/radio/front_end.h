// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/air/radio/draws.h"
#include "dsp/air/radio/link_shape.h"

#include <gnuradio/sohe_mimo/simulator_options.h>

namespace gr::sohe_mimo::dsp::radio {

//! Each antenna's receive chain: noise, DC, gain and phase, then the imbalance of the rails.
class front_end
{
public:
    front_end(const link_shape& link, size_t antennas, const simulator_options& options);

    //! \param noise_power N0 after the matched filter or on a bin, for symbols of unit energy
    void set_noise_power(double noise_power) { d_noise_power = noise_power * d_noise_scale; }

    //! Changes a block of each antenna in place.
    void receive(matrix& block);

private:
    double d_noise_scale, d_noise_power = 0;
    kernels::gaussian_generator d_noise;
    std::vector<complex> d_gains, d_dc;
    //! The Q rail gives this much of the true Q, and of the true I.
    float d_quadrature, d_leak;
};

} // namespace gr::sohe_mimo::dsp::radio
