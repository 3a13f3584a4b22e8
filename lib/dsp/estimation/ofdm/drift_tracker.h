// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/variance_check.h"
#include "dsp/front_end/ofdm/element_table.h"
#include "kernels/rotation.h"

namespace gr::sohe_mimo::dsp::ofdm {

/*!
 * Follows each user's phase and timing from one OFDM symbol to the next.
 *
 * A user's own carrier offset rotates all its bins alike, and its clock offset rotates them in
 * proportion to their frequency. Each has a Kalman filter of a value and its rate. A symbol's
 * measurement is the likeliest phase given its soft decisions, found by Newton's method from the
 * prediction.
 *
 * A filter that is too sure of its decisions or of its prediction locks on to a wrong phase. So
 * both the symbols' variance and the phase's random walk are raised to what the frame shows.
 */
class drift_tracker
{
public:
    drift_tracker(const geometry& shape, const element_table& elements);

    //! Forgets the last frame's phases.
    void clear() { std::fill(d_lines.begin(), d_lines.end(), kernels::phase_line()); }
    //! Starts a pass over a frame. Its data symbols must then be tracked in order.
    void begin();
    //! \param seen for each chunk, with the rotation still in
    void track(size_t symbol, const std::vector<kernels::beliefs>& seen);
    //! Gives the symbols without data the phases that the rates imply.
    void finish();

    //! The phasor of each user's bins, as last tracked.
    void phasors(size_t symbol, size_t chunk, batches& out) const
    {
        kernels::make_phasors(&d_lines[symbol * d_shape.users], d_frequencies[chunk], out);
    }

private:
    struct ramp {
        float value, rate;
        float value_variance, covariance, rate_variance;

        void predict(float samples, float walk);
        void update(float measured, float information);
    };
    struct user_state {
        ramp ramps[2];        //!< phase, and slope
        float time;           //!< of the ramps, in samples
        float information[2]; //!< of the last symbol about each ramp: 1 / variance
        float variance_ratio; //!< the symbols' variance over what the detector says
        float extra_walk;     //!< the variance of the phase's step, beyond the one expected
    };

    void measure(size_t symbol, const std::vector<kernels::beliefs>& seen, float annealing);
    bool fit_variances();
    float step(size_t symbol);
    void update(user_state& state, kernels::phase_line measured) const;

    const geometry& d_shape;
    const element_table& d_elements;
    batches d_frequencies;           //!< from the band's centre, over half the sample rate
    std::vector<float> d_trained_at; //!< each user's mean time of training, in samples
    std::vector<user_state> d_users;
    std::vector<kernels::phase_line> d_lines; //!< [symbol][user]
    std::vector<kernels::phase_evidence> d_evidence;
    variance_check d_check;
    batches d_phasors;
    kernels::beliefs d_derotated, d_decided;
};

} // namespace gr::sohe_mimo::dsp::ofdm
