// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/single_carrier/sample_history.h"

namespace gr::sohe_mimo::dsp::sync {

//! A value that all users share, and what each adds to it.
struct shared_offset {
    explicit shared_offset(size_t users) : own(users), variance(users) {}

    double of(size_t user) const { return common + own[user]; }

    //! Makes `common` the weighted mean over the users. A user of weight 0 is given that mean.
    void centre(const std::vector<double>& weights);

    double common = 0;
    std::vector<double> own;
    //! Of each user's measurement, and of their weighted mean.
    std::vector<double> variance;
    double common_variance = 0;
};

//! Where and how one preamble arrived.
struct signal_state {
    signal_state(size_t users, size_t antennas)
        : frequency(users),
          delay(users),
          dc(antennas),
          noise(antennas),
          channel(users, antennas),
          combiner(users, antennas),
          snr(users),
          weights(users),
          silent(users)
    {
    }

    //! The peak of the preamble's first symbol.
    instant position = 0;
    //! In cycles for each symbol.
    shared_offset frequency;
    //! In symbols after `position`, which takes up the common part.
    shared_offset delay;
    std::vector<complex> dc;
    //! Each antenna's noise power in a symbol. 0 marks an antenna that gives nothing usable.
    std::vector<float> noise;
    //! The energy that the fit leaves unexplained on all antennas, interferers included.
    double residual = 0;
    //! H^H: a row for each user.
    kernels::matrix channel;
    //! H^H W, with W the inverse of the disturbance's covariance.
    kernels::matrix combiner;
    //! Whether that covariance holds interferers. Otherwise it is the diagonal `noise`.
    bool interfered = false;
    //! Each user's, summed over the antennas. 0 for a user who cannot be heard.
    std::vector<double> snr;
    //! The users' shares of the summed snr.
    std::vector<double> weights;
    //! 1 for a user who is not heard, while another is heard well.
    std::vector<uint8_t> silent;

    //! Moves what the users have in common into `position` and the common frequency.
    void centre(size_t sps);

    //! Whether a gap or a burst hit this preamble: the other has the same channel, and a better
    //! fit.
    bool is_spoiled_beside(const signal_state& other) const;
};

} // namespace gr::sohe_mimo::dsp::sync
