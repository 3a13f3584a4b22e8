// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/grid/frame_layout.h"
#include "dsp/receiver/residual_check.h"

#include <gnuradio/sohe_mimo/options.h>

#include <memory>

namespace gr::sohe_mimo::dsp {

/*!
 * From one frame and its channel to the users' symbols, with any waveform, detector and option.
 *
 * This is the receiver's one loop: detect, decide, learn the channel from the decisions, and detect
 * again, until the rounds are used up or nothing moves any more.
 */
class frame_equalizer
{
public:
    frame_equalizer(const frame_format& format,
                    const adc& converter,
                    int antennas,
                    const equalizer_options& options);

    /*!
     * Writes the frame as [item][user].
     * \param channel null if there is none. Refinement improves it in place.
     * \return false if the frame is degenerate. Its symbols and its quality are then zero.
     */
    bool equalize(const observations& frame, channel_state* channel, complex* symbols);

    //! Whether equalize() may change the channel.
    bool refines() const { return d_refine > 0 || (d_near_ml && d_format.layout().ofdm); }
    //! Of the last frame.
    const frame_quality& quality() const { return d_quality; }

private:
    bool run(const observations& frame, channel_state& channel, complex* symbols);
    bool iterate(steps& detector,
                 loop_stage stage,
                 bool is_last,
                 const observations& frame,
                 const channel_state& channel) const;

    frame_format d_format;
    int d_refine;
    float d_distortion;
    //! The second is null for a linear detector, and otherwise builds on the first.
    std::unique_ptr<steps> d_linear, d_near_ml;
    residual_check d_check;
    frame_quality d_quality;
};

} // namespace gr::sohe_mimo::dsp
