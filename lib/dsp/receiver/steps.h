// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/front_end/environment.h"

#include <gnuradio/sohe_mimo/options.h>

#include <array>

namespace gr::sohe_mimo::dsp {

//! What is known of a frame's symbols besides their values.
struct frame_quality {
    //! [user]: the inverse of the mean over its symbols of 1 / SINR.
    std::vector<float> sinr;
    //! [coherence block][user], from a linear detector: the factor by which it gives the symbols
    //! and, for OFDM, their SINR.
    std::vector<float> gain, bin_sinr;
    //! [data symbol][user][bit], from any other detector.
    std::vector<float> llrs;
    //! [user]: the predicted SINR over `sinr`, or empty if that is 1 for all. A detector that has
    //! lowered its own SINR says so here, and residual_check adds what it finds.
    std::vector<float> shortfall;
    //! As `environment` has them.
    std::vector<float> interferer_powers, doppler_spreads;
    //! For NR, where every detector gives LLRs: see nr::slot_decoder::blocks().
    std::vector<uint8_t> blocks;
};

//! How a round of the loop learns the channel again from the decisions.
enum class fit {
    none,   //!< not at all: the round only continues the detector's own iteration
    pilots, //!< from the pilots alone, with the environment; only a linear detector does this
    linear, //!< under the linear model of the converter
    cells,  //!< from the exact likelihood of the ADC cells
};

struct loop_stage {
    fit by = fit::none;
    int rounds = 0;
};

//! What a detector's steps are built from.
struct steps_setup {
    const frame_format& format;
    const adc& converter;
    int antennas;
    const equalizer_options& options;
    //! Null for a still channel in white noise. Otherwise the steps learn it and allow for it.
    environment* found;
    //! Whether residuals_are_white() will be asked.
    bool tests_whiteness;
    //! Whether to look for converters whose thresholds are off centre.
    bool seeks_offsets;

    bool learns() const { return options.refine + options.turbo > 0 || found; }
};

//! What one kind of detector does on one waveform, in the steps that frame_equalizer's loop takes.
class steps
{
public:
    steps() = default;
    steps(const steps&) = delete;
    virtual ~steps() = default;

    //! Settles the rounds that follow the next frame's first detection.
    virtual std::array<loop_stage, 2> plan(int refinements) = 0;

    //! Takes up a frame. The arguments must outlive the calls below.
    virtual void begin(const observations& frame, channel_state& channel, complex* symbols) = 0;
    /*!
     * Detects the symbols with the channel as it stands.
     * \param last true if decide() will not follow
     * \return false if the channel cannot be inverted
     */
    virtual bool detect(bool last) = 0;
    //! Takes soft decisions, and gives the mean square by which they moved since the last call.
    virtual float decide() = 0;
    //! Estimates the channel again from those decisions.
    virtual void learn(fit by) = 0;
    //! Completes the symbols.
    virtual void finish(frame_quality& quality) = 0;
    //! After the first detect(): whether the frame passes the whiteness_test.
    virtual bool residuals_are_white() = 0;
    //! Looks for converters whose thresholds are off centre, unless detect() has. If there are any,
    //! it corrects the channel for another detection. OFDM need not, as they stay on the DC bin.
    virtual bool find_offsets() { return false; }
    //! Takes the last detection up again as if it were not the last, with a decoder's extrinsic
    //! LLRs as the bits' priors from now on. Only `ep` on OFDM does.
    virtual void resume(const float* /*priors*/) {}
};

} // namespace gr::sohe_mimo::dsp
