// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/converter/observations.h"

#include <gnuradio/sohe_mimo/frame_format.h>

#include <optional>

namespace gr::sohe_mimo::dsp {

//! The users' gains, as far as they are known.
struct channel_estimate {
    channel_estimate(size_t rows, size_t antennas) : gains(rows, antennas) {}

    //! A row for each [coherence block][user], over each antenna's scale.
    matrix gains;
    //! gains = estimate_gain x (truth + error), where the error's variance is error_factor times
    //! that of the antenna's noise and a Gaussian input's distortion. A known channel has 1 and 0,
    //! and so has a posterior mean whose error is counted as noise.
    float estimate_gain = 1, error_factor = 0;
};

//! The channel of a frame of any waveform, with its noise.
struct channel_state : channel_estimate {
    channel_state(const frame_format& format, size_t antennas);

    bool has_bins() const { return !bin_error.empty(); }

    //! Sets noise_power and noise.
    void set_noise(double power, const observations& frame);
    //! From and to a `csi` tag, which is in the input's units. False if it is not finite.
    bool read_csi(const complex* csi, const antenna_scales& scales);
    void write_csi(const antenna_scales& scales, complex* csi) const;

    //! Says that the gains are the truth.
    void set_exact();
    //! Sets error_factor to the mean of bin_error.
    void summarize_error();
    //! Multiplies the gains by the regression, which becomes 1.
    void take_posterior_mean();

    //! N0, in the input's units.
    double noise_power = 0;
    //! Noise and dither at each antenna, over the square of its scale. Never zero.
    column_values noise;
    bool noise_estimated = false;
    //! Each antenna's mean level, or empty if it is not known. OFDM needs it only for a rotating
    //! frame, whose DC does not stay on the DC bin.
    std::vector<complex> dc;

    // The rest is for OFDM alone.

    //! Given the estimate, the true channel is regression x gains + an error. Summed over the
    //! users, the error's variance is bin_error times the antenna's noise and distortion.
    std::vector<float> bin_error, regression;
    //! Cycles for each sample by which the frame still rotates, if it came through a synchronizer.
    std::optional<double> carrier_offset;
};

} // namespace gr::sohe_mimo::dsp
