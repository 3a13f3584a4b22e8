// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/front_end/channel_state.h"

#include <gnuradio/sohe_mimo/frame_format.h>

namespace gr::sohe_mimo::bench {

using kernels::aligned_vector;
using kernels::complex;
using kernels::matrix;

//! Simulated frames at 5 dB, each with a channel of its own, in every form that a case starts from.
struct workload {
    //! \param input_bytes about how much either kind of input fills
    workload(int users, int antennas, const adc& converter, size_t input_bytes = 6 << 20);

    //! Complex values in a frame of input and of output.
    size_t inputs() const { return format.length() * antennas; }
    size_t outputs() const { return format.length() * format.users(); }
    //! An entry of a frame's filters in their real form: [output rail][input rail].
    float weight(size_t frame, size_t row, size_t column) const;

    frame_format format;
    size_t antennas;
    //! Both kinds of input are the same size, so there are more frames of codes.
    size_t sample_frames, code_frames;

    aligned_vector<complex> received; //!< before the quantizer
    aligned_vector<complex> levels;   //!< after it, over the scales
    aligned_vector<int8_t> codes;
    std::vector<float> scales; //!< [frame][antenna]
    std::vector<dsp::channel_state> channels;
    std::vector<matrix> filters; //!< of e-lmmse, for the levels
};

} // namespace gr::sohe_mimo::bench
