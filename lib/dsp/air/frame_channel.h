// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/air/channel.h"
#include "dsp/air/ofdm_delays.h"

namespace gr::sohe_mimo::dsp {

//! Sends frames of either waveform through the channel one by one, and adds the noise.
class frame_channel
{
public:
    //! \throws std::invalid_argument
    frame_channel(const frame_format& format, int antennas, const scene& scene);

    /*!
     * From [sample][user] to [sample][antenna].
     * \returns the users' channel in the middle of the frame: [antenna][user] for a single
     *          carrier, and [used bin][user][antenna] for OFDM
     */
    const std::vector<kernels::complex>&
    pass(uint64_t frame, const kernels::complex* sent, kernels::complex* samples);

private:
    void pass_single_carrier(const kernels::complex* sent,
                             kernels::gaussian_generator& interference,
                             kernels::complex* samples);
    void pass_ofdm(const kernels::complex* sent,
                   kernels::gaussian_generator& interference,
                   kernels::complex* samples);

    frame_format d_format;
    size_t d_antennas;
    uint64_t d_seed;
    float d_noise_power, d_interference_power;
    channel d_channel;
    std::optional<ofdm_delays> d_delays;
    std::vector<kernels::complex> d_rays, d_truth;
    //! [used bin][path] x [path][antenna] = [used bin][antenna]
    kernels::matrix d_phasors, d_gains, d_response;
};

} // namespace gr::sohe_mimo::dsp
