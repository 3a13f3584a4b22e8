// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/converter_model.h"
#include "dsp/filter_bank.h"
#include "dsp/linear_weights.h"

#include <gnuradio/sohe_mimo/frame_format.h>

namespace gr::sohe_mimo::dsp {

//! A linear detector on whole frames, which also predicts how good its output is.
class linear_detector
{
public:
    linear_detector(detector kind, const frame_format& format, const adc& converter, int antennas);

    //! Writes [symbol][user] for the whole frame. False if the channel cannot be inverted.
    bool detect(const frame_view& frame, const channel_state& channel, complex* symbols);

    //! Each user's output is gain x symbol + error, with sinr = gain^2 / var(error).
    const std::vector<float>& gain() const { return d_gain; }
    const std::vector<float>& sinr() const { return d_sinr; }

private:
    void predict(const channel_state& channel);
    void normalize(complex* symbols);

    size_t d_symbols;
    converter_model d_model;
    linear_weights d_weights;
    filter_bank d_filters;
    column_values d_disturbance;
    std::vector<float> d_user_power, d_gain, d_sinr, d_tolerance;
};

} // namespace gr::sohe_mimo::dsp
