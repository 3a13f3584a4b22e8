// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>
#include <vector>

namespace gr::sohe_mimo::dsp {

//! One Rayleigh-fading path of a link.
struct path {
    double delay; //!< in samples
    double power; //!< a link's paths sum to 1
};

//! Whether it is one of the TDL profiles, which have a delay spread and no taps.
bool is_tapped_delay_line(const std::string& profile);

/*!
 * \param profile      "equal" for `taps` paths a sample apart; "tdl-a" or "tdl-c"
 * \param delay_spread the RMS delay spread of a TDL profile, in samples
 * \param longest      the longest delay that the caller can simulate
 * \throws std::invalid_argument
 */
std::vector<path>
delay_profile(const std::string& profile, int taps, double delay_spread, double longest);

} // namespace gr::sohe_mimo::dsp
