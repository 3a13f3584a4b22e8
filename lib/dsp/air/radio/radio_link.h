// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/air/channel.h"
#include "dsp/air/radio/resampler.h"

#include <gnuradio/sohe_mimo/simulator_options.h>

namespace gr::sohe_mimo::dsp::radio {

//! The channel between radios: their clocks and oscillators before it, each antenna's chain behind.
class radio_link
{
public:
    //! \throws std::invalid_argument
    radio_link(const frame_format& format, size_t antennas, const simulator_options& options);

    //! Takes the users' samples.
    resampler& input() { return d_input; }
    //! Needs input().wanted() == 0. Makes the next block_length samples of each antenna.
    void receive();
    const matrix& received() const { return d_received; }

    //! [antenna][ray], at the first sample.
    const gain_rows& first_channel() const { return d_first_channel; }
    const std::vector<path>& paths() const { return d_channel.paths(); }
    void set_frequency_offset(double offset) { d_frequency_offset = offset; }
    double ebn0() const { return d_scene.ebn0; }
    void set_ebn0(double ebn0);

private:
    void start_channel(const simulator_options& options);
    void draw_antennas(const simulator_options& options);
    void add_carrier(size_t user);
    void add_interferers();
    void impair_antennas();

    frame_format d_format;
    //! The samples in the symbol that the options' frequencies refer to.
    double d_symbol;
    scene d_scene;
    channel d_channel;
    gain_rows d_first_channel;
    resampler d_input;
    std::optional<resampler> d_interferers;
    kernels::gaussian_generator d_phase_steps, d_interference, d_noise;

    double d_frequency_offset, d_phase_noise;
    //! Of each user's oscillator; the phases are in cycles.
    std::vector<double> d_user_offsets, d_phases;
    double d_noise_scale, d_noise_power = 0;
    std::vector<complex> d_gains, d_dc;
    //! The Q rail gives this much of the true Q, and of the true I.
    float d_quadrature, d_leak;

    matrix d_rays, d_received; //!< [ray][sample] and [antenna][sample]
    std::vector<const complex*> d_rows;
    std::vector<complex> d_in, d_out; //!< the same, as [sample][ray] and [sample][antenna]
};

} // namespace gr::sohe_mimo::dsp::radio
