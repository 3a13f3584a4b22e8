// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/single_carrier/ep_detector.h"
#include "dsp/detection/single_carrier/exhaustive_search.h"
#include "dsp/detection/single_carrier/local_search.h"
#include "dsp/estimation/single_carrier/cell_refiner.h"
#include "dsp/receiver/single_carrier/linear_steps.h"

#include <map>

namespace gr::sohe_mimo::dsp {

//! The detectors `ep` and `ml` on a single carrier. They know the ADC cell that each sample fell
//! into, and start from the linear detector's symbols. Where there are interferers or motion, both
//! are expectation propagation alone, on every vector, and refine by least squares.
class cell_steps : public steps
{
public:
    cell_steps(linear_steps& linear, const steps_setup& setup);

    std::array<loop_stage, 2> plan(int refinements) override;
    void begin(const observations& frame, channel_state& channel, complex* symbols) override;
    bool detect(bool last) override;
    float decide() override;
    void learn(fit by) override;
    void finish(frame_quality& quality) override;
    bool residuals_are_white() override { return d_linear.residuals_are_white(); }

private:
    void use_linear_estimate(float noise_margin);
    ep_detector& propagation(size_t directions);
    void improve_decisions(bool last);

    linear_steps& d_linear;
    bool d_screen, d_has_cells = false, d_noise_is_guess = false;
    float d_distortion_power;
    frame_cells d_cells;
    channel_belief d_belief;
    //! For each number of interferers' directions that has been met.
    std::map<size_t, ep_detector> d_propagation;
    local_search d_local;
    std::optional<exhaustive_search> d_exhaustive;
    std::optional<cell_refiner> d_refiner;
};

} // namespace gr::sohe_mimo::dsp
