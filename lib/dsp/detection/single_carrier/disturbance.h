// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/converter/converter_statistics.h"
#include "dsp/detection/interference_filter.h"

namespace gr::sohe_mimo::dsp {

//! What a coherence block's observations hold besides the users' symbols. The waveform knows it.
struct disturbance {
    //! At each antenna, over the square of its scale. Never zero.
    const column_values& noise;
    //! What the converter does to this waveform, as seen in this block.
    converter_statistics converter;
    //! Null, or what rejects the interferers.
    interference_filter* interference = nullptr;
};

} // namespace gr::sohe_mimo::dsp
