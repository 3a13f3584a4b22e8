// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/shrinkage.h"

namespace gr::sohe_mimo::dsp {

//! Float arithmetic cannot follow a likelihood that is sharper than this variance.
inline constexpr float least_rail_noise = 1e-6f;

//! A Gaussian belief about the channel, over each antenna's scale.
struct channel_belief {
    channel_belief(size_t users, size_t antennas);

    //! The belief that follows from an estimate. See distortion_power().
    //! \param margin the share of the distortion that is added to the noise of a typical antenna
    void assign(const observations& frame,
                const channel_state& channel,
                float distortion_power,
                float margin);
    //! [user][antenna]
    matrix mean;
    //! At each antenna: the variance of the channel, summed over the users, the noise, and the
    //! distortion that a linear model has besides.
    column_values error, noise, distortion;
    bool noise_estimated = false;

private:
    shrinkage d_shrinkage;
};

} // namespace gr::sohe_mimo::dsp
