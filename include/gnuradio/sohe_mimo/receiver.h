// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sohe_mimo/adc.h>
#include <gnuradio/sohe_mimo/frame_format.h>
#include <gnuradio/sohe_mimo/options.h>
#include <gnuradio/sync_block.h>

namespace gr::sohe_mimo {

/*!
 * \brief quantizer, channel_estimator and equalizer in one block, on a frame while it is in cache.
 *
 * Evenly spaced levels stay integers up to the output. Rounding the weights for that costs less
 * than 0.05 dB of MSE, so the output is close to that of the three blocks, but not identical.
 *
 * Input: antenna samples, or ADC codes with their `adc_scale` (1 where it is missing).
 * Output: user symbols, pilots included. Tags: `adc_scale`, `csi`, `noise_power`, and those of
 * equalizer. Message port `set`: the settings of the three blocks.
 */
class SOHE_MIMO_API receiver : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<receiver>;

    /*!
     * \param input "samples" or "codes"
     * \param tags  those to write: "all"; "detection" for those of equalizer alone, which soft bits
     *              need; or "none". Fewer are faster, and the symbols are the same.
     */
    static sptr make(const frame_format& format,
                     const adc& converter,
                     int antennas,
                     const receiver_options& options = {},
                     const std::string& input = "samples",
                     const std::string& tags = "all");

    //! Setters take effect at the next frame. On codes, a frame's `adc` tag overrides set_adc().
    virtual void set_adc(const adc& converter) = 0;
    virtual void set_input_power(double input_power) = 0;
    virtual void set_dither(double dither) = 0;
    virtual void set_estimator(const std::string& estimator) = 0;
    virtual void set_noise_power(std::optional<double> noise_power) = 0;
    virtual void set_detector(const std::string& detector) = 0;
    virtual void set_track_phase(bool track_phase) = 0;
    virtual void set_refine(int refine) = 0;
    virtual void set_turbo(int turbo) = 0;
    virtual void set_interference(const std::string& interference) = 0;
    virtual void set_motion(const std::string& motion) = 0;
};

} // namespace gr::sohe_mimo
