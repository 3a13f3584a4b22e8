// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <vector>

namespace gr::sohe_mimo::dsp::ofdm {

/*!
 * The middle of the paths that a prefix should hold, which is where to centre it.
 *
 * If all paths fit, that is midway between the first and the last, however weak these are. If not,
 * as much energy is left out on one side as on the other, which makes the interference least: a
 * path's share of it grows with its distance from the prefix.
 *
 * \param profile  the power at each of some delays a sample apart, summed over `antennas`, with its
 *                 floor of noise. It is changed.
 * \param width    the prefix, and the blur of the profile
 * \returns a delay, counted from the profile's first; `fallback` if no path stands out
 */
double
middle_of_echoes(std::vector<float>& profile, size_t antennas, double width, double fallback);

} // namespace gr::sohe_mimo::dsp::ofdm
