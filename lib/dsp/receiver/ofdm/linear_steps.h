// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/ofdm/bin_detector.h"
#include "dsp/receiver/ofdm/shared_parts.h"
#include "dsp/receiver/steps.h"

namespace gr::sohe_mimo::dsp::ofdm {

//! Takes a frame through a linear detector, one OFDM symbol at a time.
class linear_steps : public steps
{
public:
    explicit linear_steps(const steps_setup& setup);

    shared_parts& parts() { return d_parts; }

    std::array<loop_stage, 2> plan(int refinements) override;
    void begin(const observations& frame, channel_state& channel, complex* symbols) override;
    bool detect(bool last) override;
    float decide() override;
    void learn(fit by) override;
    void finish(frame_quality& quality) override;
    bool residuals_are_white() override { return d_parts.whiteness->passes(); }

private:
    bool prepare(size_t symbol, float share, bool decides);
    void detect_symbol(size_t symbol, bool decides);
    void learn_from_pilots();
    void undo_gains();
    void see_symbols();
    void doubt_symbols();
    void find_llrs(size_t symbol);
    void decide_symbol(size_t symbol);
    void keep_spectrum(observed_symbol& kept);

    shared_parts d_parts;
    bin_detector d_detector;
    std::optional<channel_refiner> d_pilot_refiner; //!< only with an environment
    bool d_is_first = false;                        //!< pass over the frame
    antenna_factors d_ones, d_inverse_gains;
    spectrum d_levels;
    std::vector<batches> d_outputs;       //!< [chunk][rail]
    std::vector<kernels::beliefs> d_seen; //!< the same, over their gain
    kernels::beliefs d_decided;
    batches d_output_scales;          //!< [chunk][user]: 1 / gain
    batches d_variances;              //!< [chunk][user]: of the outputs, as a mean over the frame
    std::vector<float> d_data_counts; //!< [bin][user]
    batches d_phasors;
    std::vector<float> d_symbols; //!< [data element][rail], with a row to spare
    //! For NR alone: a chunk's LLRs, and all of them like the symbols.
    batches d_bits;
    std::vector<float> d_llrs;
};

} // namespace gr::sohe_mimo::dsp::ofdm
