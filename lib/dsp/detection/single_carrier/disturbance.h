// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/converter/converter_statistics.h"

namespace gr::sohe_mimo::dsp {

//! What a coherence block's observations hold besides the users' symbols. The waveform knows it.
struct disturbance {
    //! At each antenna, over the square of its scale. Never zero.
    const column_values& noise;
    //! What the converter does to this waveform, as seen in this block.
    converter_statistics converter;
};

} // namespace gr::sohe_mimo::dsp
