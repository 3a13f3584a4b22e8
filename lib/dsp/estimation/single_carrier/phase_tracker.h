// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/residual_meter.h"
#include "dsp/grid/frame_layout.h"
#include "kernels/phase_filters.h"

#include <gnuradio/sohe_mimo/frame_format.h>

#include <optional>

namespace gr::sohe_mimo::dsp {

using kernels::complex;

/*!
 * Follows each user's phase and frequency from the pilots to the end of a frame.
 *
 * A Kalman filter runs forward on its own decisions, and a backward pass gives each symbol the
 * benefit of the later ones. One filter that had to allow any frequency would slip while it pulls
 * in, so 16 run side by side, each from a narrow range, and the one that explains the frame best
 * is taken. No tracking at all is one more candidate, and is taken unless it is clearly worse.
 */
class phase_tracker
{
public:
    explicit phase_tracker(const frame_format& format);

    /*!
     * Takes the phases out of the data, in a frame of [symbol][user] with these gains and SINRs.
     * \param phasors null, or [data symbol][user]: gets what was taken out
     */
    void track(complex* frame, const float* gain, const float* sinr, complex* phasors);

private:
    float first_phase(const complex* frame, size_t user) const;
    float detector_gain(float error) const;
    std::optional<size_t> choose(const kernels::phase_problem& filters, size_t user) const;
    void derotate(const kernels::phase_problem& filters,
                  size_t lane,
                  complex* data,
                  complex* phasors) const;

    frame_layout d_layout;
    frame_format::pilot_rows d_pilots;
    kernels::alphabet d_alphabet;
    residual_meter d_meter;
    float d_spacing = 2; //!< of the constellation's points
    kernels::phase_problem d_filters[2] = {};
};

} // namespace gr::sohe_mimo::dsp
