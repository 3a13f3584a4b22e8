// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sohe_mimo/air_options.h>

#include <complex>
#include <cstdint>
#include <string>
#include <vector>

namespace gr::sohe_mimo {

//! What lies between the users and the array, where there are echoes.
struct multipath_options {
    //! Eb/N0 in dB on one bin at one antenna, for a user with no path loss. Infinity for no noise.
    double ebn0 = 5;
    //! Channel and noise depend on this and on the frame's number alone.
    uint64_t seed = 0;
    //! The Rayleigh paths of each link: "equal", or 3GPP's "tdl-a" to "tdl-e".
    std::string profile = "equal";
    //! How many paths "equal" has. They are a sample apart.
    int taps = 8;
    //! The RMS delay spread of a TDL profile, in samples. Its last path is 5 to 21 times as late.
    double delay_spread = 1;
    /*!
     * Measured responses, [position][antenna][subcarrier], in place of a profile. The subcarriers
     * are the used bins from the lowest up, or else are spread evenly over their band. Each frame
     * gives the users distinct positions, each scaled to unit mean power and delayed into the
     * prefix.
     */
    std::vector<std::vector<std::vector<std::complex<float>>>> responses;
    //! Antennas i and k fade with the correlation `correlation^|i - k|`.
    double correlation = 0;
    //! Each user's loss in dB. Empty for none.
    std::vector<double> path_loss;
    //! Motion, interferers and the other conditions.
    air_options air = {};
};

} // namespace gr::sohe_mimo
