// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <optional>

namespace gr::sohe_mimo {

//! The conditions that every simulated channel takes. The defaults are a still and empty room.
struct air_options {
    //! Of the users and interferers, in km/h. Their channels then fade with Jakes's spectrum.
    double speed = 0;
    //! The carrier and the sample rate in Hz. radio_simulator uses its own in place of these.
    double frequency = 3.5e9, sample_rate = 7.68e6;
    //! Senders of Gaussian symbols with no pilots, each on a channel of its own.
    int interferers = 0;
    //! Each interferer's power over the noise while it sends, in dB, measured as `snr` is.
    double inr = 10;
    //! The share of each frame that an interferer's burst lasts. It starts anywhere in the frame.
    double interferer_duty = 1;
    //! The RMS phase error of the array's oscillator, in degrees.
    double phase_noise = 0;
    //! User 0 is this many dB stronger than it would be.
    double near_far = 0;
    //! Each sender reaches a line of antennas from 20 angles within +- this many degrees of
    //! broadside. Without it, the antennas fade independently.
    std::optional<double> sector = {};
    //! Of the antennas on that line, in wavelengths.
    double spacing = 0.5;
    //! In place of the block's ebn0: one user's power over the noise in dB, on one used subcarrier
    //! at one antenna.
    std::optional<double> snr = {};
    //! In place of the block's delay_spread, which is in samples.
    std::optional<double> delay_spread_ns = {};
    //! Measured channels are scaled together, not each to unit power.
    bool keep_path_loss = false;
    //! Each frame of a moving channel is a new draw, as each frame of a still one is, and does not
    //! go on from the frame before. An average over frames then converges at any speed.
    bool independent_frames = false;
};

} // namespace gr::sohe_mimo
