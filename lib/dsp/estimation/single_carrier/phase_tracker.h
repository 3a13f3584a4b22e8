// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/grid/frame_layout.h"
#include "kernels/phase_filters.h"

#include <gnuradio/sohe_mimo/frame_format.h>

namespace gr::sohe_mimo::dsp {

using kernels::complex;

/*!
 * Follows each user's phase and frequency from the pilots to the end of a frame.
 *
 * A Kalman filter runs forward on its own decisions, and a backward pass gives each symbol the
 * benefit of the later ones. One filter that had to allow any frequency would slip while it pulls
 * in, so 16 run side by side, each from a narrow range, and the one that explains the frame best
 * is taken.
 */
class phase_tracker
{
public:
    explicit phase_tracker(const frame_format& format);

    /*!
     * Turns the data symbols back, in a frame of [symbol][user] with these gains and SINRs.
     * \param turns null, or [data symbol][user]: gets the turns that were undone
     */
    void track(complex* frame, const float* gain, const float* sinr, complex* turns);

private:
    float first_phase(const complex* frame, size_t user) const;
    void
    turn_back(kernels::phase_problem& filters, size_t user, complex* data, complex* turns) const;

    frame_layout d_layout;
    frame_format::pilot_rows d_pilots;
    kernels::alphabet d_alphabet;
    kernels::phase_problem d_filters[2] = {};
};

} // namespace gr::sohe_mimo::dsp
