// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/converter/mixed_array.h"

namespace gr::sohe_mimo::dsp {

//! Finds a frame's ADC codes, also where it comes as the samples that a quantizer gave.
class code_reader
{
public:
    code_reader(const adc& converter, size_t antennas, size_t samples);

    //! Null without a converter. They hold until the next call.
    const int8_t* codes_of(const observations& frame);

private:
    size_t d_samples;
    kernels::code_table d_nearest_level;
    kernels::rail_factors d_gains;
    std::vector<int8_t> d_codes;
    std::optional<mixed_converter> d_mixed;
};

} // namespace gr::sohe_mimo::dsp
