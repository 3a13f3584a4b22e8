// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/sync/single_carrier/pulse.h"

#include <cmath>

namespace gr::sohe_mimo::dsp::sync {

pulse::pulse(std::vector<float> prototype) : d_values(std::move(prototype))
{
    d_values.resize(prototype_size + 1);
}

// The raised cosine is sinc(t) cos(pi rolloff t) / (1 - (2 rolloff t)^2), and sinc is 0 there.
const std::array<float, pulse::neighbours>& pulse::slopes()
{
    static const auto values = [] {
        std::array<float, neighbours> slopes{};
        for (int t = 1; t <= neighbours; t++)
            slopes[t - 1] = std::cos(M_PI * t) / t * std::cos(M_PI * rolloff * t) /
                            (1 - std::pow(2 * rolloff * t, 2));
        return slopes;
    }();
    return values;
}

} // namespace gr::sohe_mimo::dsp::sync
