// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/symbols.h"

#include <vector>

namespace gr::sohe_mimo::dsp {

/*!
 * Follows one user's phase and frequency from the pilots to the end of a frame.
 *
 * A Kalman filter runs forward on its own decisions, and a backward pass gives each symbol the
 * benefit of the later ones. Unlike a loop of fixed gain it pulls in fast and then averages long.
 */
class phase_tracker
{
public:
    explicit phase_tracker(const frame_format& format);

    //! Turns a user's data symbols back, in a frame of [symbol][user] with this gain and SINR.
    void track(complex* frame, size_t user, float gain, float sinr);
    //! The turns that the last track() undid, for one user of [data symbol][user].
    void write_turns(complex* turns) const;

private:
    //! Phase in radians and frequency in radians for each symbol, with their covariance.
    struct belief {
        float phase, frequency;
        float phase_variance, covariance, frequency_variance;

        belief after(float symbols) const;
    };

    void filter(const complex* data, float gain, float sinr);
    void smooth();
    template <class Use>
    void for_symbols(Use use) const;

    frame_format d_format;
    slicer d_slicer;
    std::vector<belief> d_beliefs; //!< at the middle of each group of symbols
};

} // namespace gr::sohe_mimo::dsp
