// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/support/tags.h"
#include "dsp/detection/soft_frame.h"

namespace gr::sohe_mimo {

//! The LLRs of a frame of user symbols: the detector's own, or those that its other tags imply.
class llr_reader
{
public:
    explicit llr_reader(const frame_format& format);

    //! [data symbol][user][bit]. They hold until the next call, and no longer than the tags.
    const float* read(const dsp::complex* frame, const frame_tags& tags);

private:
    frame_format d_format;
    dsp::soft_frame d_soft;
    std::vector<float> d_gain, d_sinr; //!< [coherence block][user]
};

} // namespace gr::sohe_mimo
