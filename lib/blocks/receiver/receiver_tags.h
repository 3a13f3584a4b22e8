// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/support/tags.h"
#include "dsp/converter/mixed_array.h"
#include "dsp/receiver/steps.h"

#include <gnuradio/sohe_mimo/frame_format.h>

// How the receiver's stages hand a frame and its channel to one another through tags.
namespace gr::sohe_mimo {

inline constexpr char void_frame_warning[] = "a frame is all zero or not finite, and gives zeros";
inline constexpr char dead_antenna_warning[] =
    "an antenna holds one value for a whole frame, and is left out";
inline constexpr char no_truth_warning[] =
    "the estimator 'perfect' needs a `true_csi` tag of antennas x users on each frame";
inline constexpr char no_estimate_warning[] =
    "a frame has no usable `csi` tag, and gives zero symbols: if all do, put a channel_estimator "
    "before this block";
inline constexpr char degenerate_warning[] =
    "a frame's channel is missing, singular or not finite, and it gives zero symbols";

//! The warning that a frame deserves as it arrives, or null.
const char* warning_for(const dsp::observations& frame);

//! Tells a block's input apart: true for "codes", false for "samples".
bool is_codes(const char* setting, const std::string& kind);
//! Gives the converter back, unless it is no quantizer.
const adc& with_codes(const adc& converter);

//! Sees an input frame with the scales of its `adc_scale` tag.
class frame_reader
{
public:
    frame_reader(const frame_format& format, const adc& converter, int antennas);

    //! As the algorithms need them: see dsp::mixed_view. Without the tag, the scales are measured.
    dsp::observations samples(const void* in, const frame_tags& tags);
    //! Without the tag, the scales are 1.
    dsp::observations codes(const void* in, const frame_tags& tags);

private:
    size_t d_symbols;
    dsp::antenna_scales d_scales;
    dsp::column_values d_ones;
    dsp::mixed_view d_view;
};

//! `adc_scale`
void tag_scales(const dsp::observations& frame, frame_tags& tags);
//! `dither`: the share of each antenna's power that it is.
void tag_dither(const dsp::observations& frame, frame_tags& tags);

//! `csi` and `noise_power`. A null channel removes those that came with the frame.
void tag_channel(const dsp::observations& frame,
                 const dsp::channel_state* channel,
                 frame_tags& tags);

//! `csi_quality`, which lets the equalizer count the estimate's error in its SINR.
void tag_channel_quality(const dsp::observations& frame,
                         const dsp::channel_state& channel,
                         frame_tags& tags);

//! False if the frame has no usable `csi`. Missing noise is none, and missing quality is perfect.
bool read_channel(const dsp::observations& frame,
                  const frame_tags& tags,
                  dsp::channel_state& channel);

//! `carrier_offset`. A single-carrier frame has none left.
void read_offset(const frame_tags& tags, dsp::channel_state& channel);

const dsp::complex* true_channel(const frame_tags& tags, const dsp::channel_state& channel);

//! What the equalizer and the receiver tag on a frame of symbols.
void tag_equalized(const dsp::frame_quality& quality, frame_tags& tags);

} // namespace gr::sohe_mimo
