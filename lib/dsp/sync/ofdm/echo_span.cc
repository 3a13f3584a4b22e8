// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/sync/ofdm/echo_span.h"

#include "dsp/tuning.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::sohe_mimo::dsp::ofdm {
namespace {

//! Takes the noise out of the paths, and sets all else to zero.
void keep_paths(std::vector<float>& profile, size_t antennas)
{
    // Noise has a gamma distribution, whose cube root is near to normal (Wilson and Hilferty).
    const auto quantile = [antennas](double deviations) {
        return std::pow(1 - 1.0 / (9 * antennas) + deviations / (3 * std::sqrt(antennas)), 3);
    };
    // Paths fill two thirds of the delays at most, so the lowest fifth is noise.
    constexpr double lowest_fifth = -0.84, once_in_100000 = 4.3;
    std::vector<float> sorted = profile;
    const auto fifth = sorted.begin() + sorted.size() / 5;
    std::nth_element(sorted.begin(), fifth, sorted.end());
    const float noise = *fifth / quantile(lowest_fifth),
                threshold = noise * quantile(once_in_100000);
    for (float& power : profile)
        power = power > threshold ? power - noise : 0;
}

} // namespace

double middle_of_echoes(std::vector<float>& profile, size_t antennas, double width, double fallback)
{
    keep_paths(profile, antennas);
    std::partial_sum(profile.begin(), profile.end(), profile.begin());
    if (!(profile.back() > 0))
        return fallback;

    // Each power is spread over the half sample on either side of its delay.
    const auto quantile = [&](double share) {
        const float energy = share * profile.back();
        const size_t at =
            std::lower_bound(profile.begin(), profile.end(), energy) - profile.begin();
        const float before = at > 0 ? profile[at - 1] : 0;
        return at - 0.5 + (energy - before) / (profile[at] - before);
    };
    double tail = sync_tuning::least_echo_tail;
    while (tail < 0.4 && quantile(1 - tail) - quantile(tail) > width)
        tail *= 1.1;
    return (quantile(tail) + quantile(1 - tail)) / 2;
}

} // namespace gr::sohe_mimo::dsp::ofdm
