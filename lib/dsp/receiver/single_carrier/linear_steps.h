// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/single_carrier/linear_detector.h"
#include "dsp/detection/single_carrier/vector_whiteness.h"
#include "dsp/estimation/single_carrier/least_squares_refiner.h"
#include "dsp/estimation/single_carrier/offset_estimator.h"
#include "dsp/estimation/single_carrier/phase_tracker.h"
#include "dsp/receiver/steps.h"

#include <gnuradio/sohe_mimo/options.h>

#include <optional>

namespace gr::sohe_mimo::dsp {

//! A linear detector on a single carrier, with its phase tracking and least-squares refinement.
class linear_steps : public steps
{
public:
    explicit linear_steps(const steps_setup& setup);

    std::array<loop_stage, 2> plan(int refinements) override;
    void begin(const observations& frame, channel_state& channel, complex* symbols) override;
    bool detect(bool last) override;
    float decide() override;
    void learn(fit by) override;
    void finish(frame_quality& quality) override;
    bool residuals_are_white() override { return d_whiteness->passes(*d_frame, *d_channel); }
    bool find_offsets() override;

private:
    //! `ep` and `ml` improve these steps' decisions, and share their state.
    friend class cell_steps;

    bool detect_still();
    bool detect_in_parts();

    void read_symbols();
    float train();
    complex* phasors() { return d_phasors.empty() ? nullptr : d_phasors.data(); }

    frame_format d_format;
    converter_model d_converter;
    linear_detector d_detector;
    std::optional<phase_tracker> d_tracker;
    std::optional<vector_whiteness> d_whiteness;
    std::optional<offset_estimator> d_offsets;
    bool d_may_have_offsets = false;
    std::vector<float> d_sinr, d_gain;

    // The plain linear receiver has none of these.
    std::optional<soft_frame> d_decisions;
    std::vector<complex> d_phasors; //!< what the tracker took out of each data symbol
    std::optional<training> d_training;
    std::optional<least_squares_refiner> d_refiner;
    environment* d_found;

    std::optional<interference_filter> d_filter;
    channel_estimate d_part{ 0, 0 }; //!< the channel of a part of the frame

    std::optional<observations> d_frame;
    channel_state* d_channel = nullptr;
    complex* d_symbols = nullptr;
};

} // namespace gr::sohe_mimo::dsp
