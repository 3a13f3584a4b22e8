// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/ofdm/bin_step.h"
#include "dsp/detection/ofdm/transmitter_noise.h"
#include "dsp/receiver/ofdm/linear_steps.h"
#include "dsp/receiver/ofdm/time_step.h"

namespace gr::sohe_mimo::dsp::ofdm {

/*!
 * Expectation propagation between the ADC cells in time and the constellation on each bin.
 *
 * The DFT is unitary, so a Gaussian belief with one variance for each antenna passes through it
 * unchanged, as in generalized VAMP (Schniter, Rangan and Fletcher, Asilomar, 2016). Each detect()
 * is one round of time_step and bin_step, which hand each other only extrinsic information.
 */
class ep_steps : public steps
{
public:
    ep_steps(shared_parts& parts, const adc& converter);

    std::array<loop_stage, 2> plan(int refinements) override;
    void begin(const observations& frame, channel_state& channel, complex* symbols) override;
    bool detect(bool last) override;
    float decide() override;
    void learn(fit by) override;
    void finish(frame_quality& quality) override;
    bool residuals_are_white() override { return d_parts.whiteness->passes(); }
    void resume(const float* priors) override;

private:
    struct symbol_state {
        symbol_state(const geometry& shape, bool refines);

        //! For each chunk: the posterior of what was sent, which still has its user's rotation.
        std::vector<kernels::beliefs> sent;
        //! For each chunk, if it refines: the soft decisions, without the rotation.
        std::vector<kernels::beliefs> decided;
        //! For each user: the degrees of freedom that its symbols take from a bin.
        std::vector<float> degrees;
    };

    void begin_round();
    void exchange(size_t symbol);
    void detect_symbol(size_t symbol, bool last);
    void test_whiteness();
    batch excess_noise(size_t chunk) const;
    const kernels::beliefs& see(size_t symbol, size_t chunk);
    void track(size_t symbol);
    void keep_posterior(size_t symbol, size_t chunk);
    void rotate(size_t symbol, size_t chunk, batches& means);
    void end_round();

    shared_parts& d_parts;
    time_step d_time;
    bin_step d_bins;
    transmitter_noise d_transmitters;

    bool d_refines = false, d_refined = false, d_finished = false;
    int d_rounds = 0;
    float d_message_variance = 0; //!< at the last decide()
    std::vector<symbol_state> d_symbols;

    std::vector<kernels::beliefs> d_tracked; //!< [chunk]
    kernels::quadratic_form d_covariance;
    kernels::beliefs d_seen, d_decided;
    batches d_bits, d_variance_sums;
    //! Each is [data element][value], with a row to spare.
    std::vector<float> d_outputs, d_llrs;
};

} // namespace gr::sohe_mimo::dsp::ofdm
