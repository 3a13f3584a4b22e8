// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/single_carrier/ep_detector.h"
#include "dsp/detection/single_carrier/exhaustive_search.h"
#include "dsp/detection/single_carrier/local_search.h"
#include "dsp/estimation/single_carrier/cell_refiner.h"
#include "dsp/receiver/single_carrier/linear_steps.h"

namespace gr::sohe_mimo::dsp {

//! The detectors `ep` and `ml` on a single carrier. They know the ADC cell that each sample fell
//! into, and start from the linear detector's symbols.
class cell_steps : public steps
{
public:
    cell_steps(linear_steps& linear,
               const frame_format& format,
               const adc& converter,
               int antennas,
               const equalizer_options& options);

    std::array<loop_stage, 2> plan(int refinements) override;
    void begin(const observations& frame, channel_state& channel, complex* symbols) override;
    bool detect(bool last) override;
    float decide() override;
    void learn(fit by) override;
    void finish(frame_quality& quality) override;

private:
    void use_linear_estimate(float noise_margin);
    void improve_decisions(bool last);

    linear_steps& d_linear;
    bool d_screen, d_has_cells = false, d_noise_is_guess = false;
    float d_distortion_power;
    frame_cells d_cells;
    channel_belief d_belief;
    ep_detector d_propagation;
    local_search d_local;
    std::optional<exhaustive_search> d_exhaustive;
    std::optional<cell_refiner> d_refiner;
};

} // namespace gr::sohe_mimo::dsp
