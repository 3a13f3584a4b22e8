// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/linear_detector.h"
#include "dsp/phase_tracker.h"

#include <gnuradio/sohe_mimo/options.h>

#include <optional>

namespace gr::sohe_mimo::dsp {

//! From one frame and its channel to the users' symbols, with any detector and option.
class frame_equalizer
{
public:
    frame_equalizer(const frame_format& format,
                    const adc& converter,
                    int antennas,
                    const equalizer_options& options);

    /*!
     * Writes [symbol][user] for the whole frame.
     * \param channel null if there is none. Refinement improves it in place.
     * \return false if the frame is degenerate. Its symbols and SINR are then zero.
     */
    bool equalize(const frame_view& frame, channel_state* channel, complex* symbols);

    bool refines() const { return false; }

    //! Of the last frame, for each user. Linear.
    const std::vector<float>& sinr() const { return d_sinr; }

private:
    bool detect(const frame_view& frame, channel_state& channel, complex* symbols);

    size_t d_values; //!< in a frame of symbols
    linear_detector d_linear;
    std::optional<phase_tracker> d_tracker;
    std::vector<float> d_sinr;
};

} // namespace gr::sohe_mimo::dsp
