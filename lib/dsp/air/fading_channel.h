// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/apply.h"
#include "kernels/gaussian.h"

#include <gnuradio/sohe_mimo/channel_options.h>
#include <gnuradio/sohe_mimo/frame_format.h>

namespace gr::sohe_mimo::dsp {

//! Draws a channel for each frame, and sends symbols through it.
class fading_channel
{
public:
    /*!
     * \param paths how many matrices a draw has, each of unit power. A measured row then holds
     *              [path][antenna].
     */
    fading_channel(const frame_format& format,
                   int antennas,
                   const channel_options& options,
                   size_t paths = 1);

    //! The channel of this frame, as [path][antenna][user].
    const std::vector<kernels::complex>& draw(uint64_t frame);

    //! H s for some symbols, with the first path last drawn and no noise.
    void propagate(const kernels::complex* symbols, size_t count, kernels::complex* samples);

private:
    void scatter(kernels::random_words& random);
    void add_line_of_sight(kernels::random_words& random);
    void pick_measured(kernels::random_words& random);

    size_t d_users, d_antennas;
    channel_options d_options;
    std::vector<float> d_amplitudes;
    std::vector<kernels::complex> d_channel;
    std::vector<size_t> d_picked;
    kernels::matrix d_conjugate;
    kernels::apply_workspace d_workspace;
};

} // namespace gr::sohe_mimo::dsp
