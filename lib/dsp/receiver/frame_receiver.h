// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/converter/frame_quantizer.h"
#include "dsp/estimation/pilot_estimator.h"
#include "dsp/receiver/frame_equalizer.h"

namespace gr::sohe_mimo::dsp {

//! The estimator for the format's waveform.
std::unique_ptr<pilot_estimator> make_estimator(const frame_format& format,
                                                const adc& converter,
                                                int antennas,
                                                const estimator_options& options);

//! The three stages of the receiver, and the channel that passes between them.
struct frame_receiver {
    frame_receiver(const frame_format& format,
                   const adc& converter,
                   int antennas,
                   const receiver_options& options);

    //! Estimates and equalizes a quantized frame. False if it is degenerate.
    bool receive(const observations& quantized, const complex* truth, complex* symbols)
    {
        const observations frame = view.of(quantized);
        const bool known = estimator->estimate(frame, truth, channel);
        return equalizer.equalize(frame, known ? &channel : nullptr, symbols);
    }

    frame_quantizer quantizer;
    mixed_view view;
    std::unique_ptr<pilot_estimator> estimator;
    frame_equalizer equalizer;
    channel_state channel;
};

} // namespace gr::sohe_mimo::dsp
