// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/converter/converter_statistics.h"

#include <vector>

namespace gr::sohe_mimo::dsp {

//! A converter's gain and distortion for a Gaussian input, as functions of that input's power.
class converter_curve
{
public:
    explicit converter_curve(const adc& converter);

    //! For an input of this power. The AGC aims at 2.
    converter_statistics at(float power) const;
    //! Whether the output's power tells that of the input. At one bit it does not.
    bool shows_power() const { return d_shows_power; }
    float input_power(float output_power) const;

private:
    struct entry {
        float gain, distortion_share, output_power;
    };

    bool d_shows_power;
    std::vector<entry> d_table;
};

} // namespace gr::sohe_mimo::dsp
