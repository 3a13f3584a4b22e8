// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/air/radio/draws.h"
#include "dsp/air/radio/link_shape.h"

#include <gnuradio/sohe_mimo/simulator_options.h>

namespace gr::sohe_mimo::dsp::radio {

//! From the users to the antennas: each user's oscillator, then a channel that may fade.
class propagation
{
public:
    propagation(const link_shape& link, size_t antennas, const simulator_options& options);

    //! [antenna][ray], at the first sample.
    const std::vector<std::vector<complex>>& first_channel() const { return d_first_channel; }
    void set_frequency_offset(double offset) { d_frequency_offset = offset; }

    //! Takes a block from each ray, and spoils it. Gives a block for each antenna.
    void propagate(matrix& sent, matrix& received);

private:
    //! One of the plane waves that a ray arrives as.
    struct wave {
        size_t ray;
        std::vector<complex> gains;
        //! In cycles, and cycles for each block.
        double phase, doppler;
    };

    void draw_waves(const simulator_options& options, kernels::gaussian_generator& random);
    void turn(size_t user, matrix& sent);
    void fade();

    std::vector<path> d_profile;
    //! In samples.
    double d_symbol;
    double d_frequency_offset, d_phase_noise;
    std::vector<double> d_user_offsets;
    //! Of each user's oscillator, in cycles.
    std::vector<double> d_phases;
    kernels::gaussian_generator d_phase_steps;
    std::vector<std::vector<complex>> d_first_channel;
    std::vector<wave> d_waves;
    matrix d_channel;
};

} // namespace gr::sohe_mimo::dsp::radio
