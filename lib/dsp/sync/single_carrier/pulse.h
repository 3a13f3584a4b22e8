// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <vector>

namespace gr::sohe_mimo::dsp::sync {

//! The root-raised-cosine pulse at any time, from a finely sampled prototype.
class pulse
{
public:
    static constexpr double rolloff = 0.35;
    //! Symbols on each side of the peak that are sent.
    static constexpr int span = 6;
    //! Those that the matched filter takes. At this roll-off a cut at 3 leaves interference of
    //! -50 dB between symbols, which is less than a cut at 4 or 5 does.
    static constexpr int matched_span = 3;
    //! Steps of the prototype in a symbol.
    static constexpr int resolution = 256;
    static constexpr int prototype_size = 2 * span * resolution + 1;

    //! \param prototype a pulse of unit mean power over a symbol, with its peak in the middle
    explicit pulse(std::vector<float> prototype);

    //! \param time from the peak, in symbols, within +-span
    float operator()(double time) const
    {
        const double index = (time + span) * resolution;
        const int below = static_cast<int>(index);
        const float part = static_cast<float>(index - below);
        return d_values[below] + part * (d_values[below + 1] - d_values[below]);
    }

    //! Symbols on each side whose interference is taken into account when the timing is off.
    static constexpr int neighbours = 3;
    //! The slope of the filtered pulse at 1, 2, ... symbols after its peak.
    static const std::array<float, neighbours>& slopes();

private:
    std::vector<float> d_values;
};

} // namespace gr::sohe_mimo::dsp::sync
