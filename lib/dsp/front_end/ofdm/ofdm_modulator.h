// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/grid/resource_grid.h"
#include "kernels/fft.h"

namespace gr::sohe_mimo::dsp::ofdm {

//! From the users' data elements to their time samples, with the pilots and the prefixes.
class modulator
{
public:
    explicit modulator(const frame_format& format);

    //! From [data element][user] to [sample][user], by the unitary inverse DFT.
    void modulate(const kernels::complex* data, kernels::complex* samples, uint64_t frame = 0);

private:
    frame_format d_format;
    kernels::fft d_fft;
    kernels::batches d_strip;
};

} // namespace gr::sohe_mimo::dsp::ofdm
