// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace gr::sohe_mimo::dsp::ofdm {

/*!
 * Each antenna's ratio of a measured to an expected power, and how many complex Gaussian values the
 * measure is worth. Those with none are left alone.
 */
struct pooled_ratios {
    explicit pooled_ratios(size_t antennas) : ratios(antennas), counts(antennas) {}

    /*!
     * Moves the ratios towards their mean, as far as chance alone explains their spread (James and
     * Stein). It works on their cube roots, which are nearly Gaussian with a variance of 1 / 9n.
     */
    void shrink()
    {
        float antennas = 0, count = 0, mean = 0, root = 0, spread = 0;
        for (size_t k = 0; k < ratios.size(); k++) {
            if (counts[k] > 0) {
                antennas++;
                count += counts[k];
                mean += counts[k] * ratios[k];
                ratios[k] = std::cbrt(ratios[k]);
                root += counts[k] * ratios[k];
            }
        }
        if (antennas == 0)
            return;
        mean /= count;
        root /= count;
        for (size_t k = 0; k < ratios.size(); k++)
            spread += counts[k] * (ratios[k] - root) * (ratios[k] - root);
        const float chance = root * root / 9;
        const float real = std::max(spread - (antennas - 1) * chance, 0.0f) / count;
        for (size_t k = 0; k < ratios.size(); k++) {
            if (counts[k] > 0) {
                const float own = real > 0 ? real / (real + chance / counts[k]) : 0;
                ratios[k] = mean + own * (ratios[k] * ratios[k] * ratios[k] - mean);
            }
        }
    }

    std::vector<float> ratios, counts;
};

} // namespace gr::sohe_mimo::dsp::ofdm
