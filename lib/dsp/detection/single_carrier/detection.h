// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/single_carrier/channel_belief.h"
#include "dsp/detection/soft_frame.h"
#include "dsp/front_end/environment.h"
#include "dsp/front_end/single_carrier/frame_cells.h"

namespace gr::sohe_mimo::dsp {

//! The detection problem of one coherence block.
struct detection {
    const frame_cells& cells;
    //! The symbol of `cells` that is vector 0.
    size_t first;
    const channel_belief& channel;
    //! [vector][user]: the phase by which each symbol was rotated. Null for none.
    const complex* phasors;
    //! Whether the noise is only a guess, so that noise_level must be fitted.
    bool fit_noise;
    //! Null for a still channel in white noise. Only ep_detector reads it.
    environment* found = nullptr;
    //! The factor by which rail_noise() is taken.
    float noise_level = 1;

    //! The channel's error counts as noise.
    float rail_noise(size_t antenna) const
    {
        return std::max((channel.noise[antenna] + channel.error[antenna]) / 2, least_rail_noise);
    }
};

} // namespace gr::sohe_mimo::dsp
