// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sohe_mimo/adc.h>
#include <gnuradio/sohe_mimo/frame_format.h>
#include <gnuradio/sohe_mimo/options.h>
#include <gnuradio/sync_block.h>

namespace gr::sohe_mimo {

/*!
 * \brief Estimates the channel and the noise power of each frame, and tags them on it.
 *
 * Input and output: the same antenna samples. Reads `adc`, `adc_scale`, `dither` and, for the
 * estimator "perfect", `true_csi`. Tags: `csi`, `noise_power`, `csi_quality`.
 * Message port `set`: `bits`, `levels`, `estimator`, `noise_power`.
 */
class SOHE_MIMO_API channel_estimator : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<channel_estimator>;

    static sptr make(const frame_format& format,
                     const adc& converter,
                     int antennas,
                     const estimator_options& options = {});

    //! Setters take effect at the next frame. A frame's `adc` tag overrides set_adc().
    virtual void set_adc(const adc& converter) = 0;
    virtual void set_estimator(const std::string& estimator) = 0;
    virtual void set_noise_power(std::optional<double> noise_power) = 0;
};

} // namespace gr::sohe_mimo
