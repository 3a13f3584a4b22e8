// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sohe_mimo/adc.h>
#include <gnuradio/sohe_mimo/frame_format.h>
#include <gnuradio/sohe_mimo/options.h>
#include <gnuradio/sync_block.h>

namespace gr::sohe_mimo {

/*!
 * \brief Separates the users, given each frame's channel.
 *
 * A degenerate frame (zeros, NaN, no `csi` tag, a channel that the detector cannot invert) gives
 * zero symbols and zero SINR, and leaves no trace in the next one.
 *
 * Input: antenna samples. Output: user symbols, pilots included. Reads what quantizer and
 * channel_estimator tag. Tags: `sinr`; `symbol_gain` from a linear detector, or else `llr`;
 * `interference` and `doppler_spread` on a frame that shows them; then or after refinement, a new
 * `csi` and `noise_power`. Message port `set`: `bits`, `levels`, `detector`, `track_phase`,
 * `refine`, `interference`, `motion`.
 */
class SOHE_MIMO_API equalizer : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<equalizer>;

    static sptr make(const frame_format& format,
                     const adc& converter,
                     int antennas,
                     const equalizer_options& options = {});

    //! Setters take effect at the next frame. A frame's `adc` tag overrides set_adc().
    virtual void set_adc(const adc& converter) = 0;
    virtual void set_detector(const std::string& detector) = 0;
    virtual void set_track_phase(bool track_phase) = 0;
    virtual void set_refine(int refine) = 0;
    virtual void set_turbo(int turbo) = 0;
    virtual void set_interference(const std::string& interference) = 0;
    virtual void set_motion(const std::string& motion) = 0;
};

} // namespace gr::sohe_mimo
