// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/checks.h"
#include "dsp/front_end/channel_state.h"

#include <gnuradio/sohe_mimo/names.h>
#include <gnuradio/sohe_mimo/options.h>

namespace gr::sohe_mimo::dsp {

//! In the order of choices("estimator").
enum class estimator { sohe, aqnm, n_lmmse, b_lmmse, ls, perfect };

//! Channel and noise of one frame at a time, from its pilots. Each waveform has its own.
class pilot_estimator
{
public:
    explicit pilot_estimator(const estimator_options& options)
        : d_kind(estimator(choose("estimator", options.estimator, choices("estimator")))),
          d_noise_power(options.noise_power)
    {
        if (d_noise_power)
            checked("noise_power", *d_noise_power, 0, 1e36);
    }
    pilot_estimator(const pilot_estimator&) = delete;
    virtual ~pilot_estimator() = default;

    bool needs_truth() const { return d_kind == estimator::perfect; }

    /*!
     * \param truth   the `true_csi` tag's values, or null
     * \param channel its carrier_offset is read
     * \return false if the frame is degenerate, or the truth is needed and missing
     */
    virtual bool
    estimate(const observations& frame, const complex* truth, channel_state& channel) = 0;

protected:
    estimator d_kind;
    std::optional<double> d_noise_power;
};

} // namespace gr::sohe_mimo::dsp
