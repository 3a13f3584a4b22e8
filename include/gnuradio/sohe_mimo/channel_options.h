// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sohe_mimo/air_options.h>

#include <complex>
#include <cstdint>
#include <vector>

namespace gr::sohe_mimo {

//! What lies between the users and the array.
struct channel_options {
    //! Eb/N0 in dB at one antenna, for a user with no path loss. Infinity for no noise.
    double ebn0 = 5;
    //! Channel and noise depend on this and on the frame's number alone.
    uint64_t seed = 0;
    //! Measured channels, [position][antenna]. Each frame gives the users distinct rows, each
    //! scaled to unit mean power. Empty for Rayleigh fading.
    std::vector<std::vector<std::complex<float>>> channels;
    //! Antennas i and k fade with the correlation `correlation^|i - k|`.
    double correlation = 0;
    //! Power of a plane wave from a random angle on a half-wavelength line array, over that of
    //! the scattered part. Linear, not dB.
    double rician_factor = 0;
    //! Each user's loss in dB. Empty for none.
    std::vector<double> path_loss;
    //! Motion, interferers and the other conditions.
    air_options air = {};
};

} // namespace gr::sohe_mimo
