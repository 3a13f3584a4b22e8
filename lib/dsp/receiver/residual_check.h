// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/residual_meter.h"
#include "dsp/detection/soft_frame.h"
#include "dsp/receiver/steps.h"

namespace gr::sohe_mimo::dsp {

/*!
 * Holds what a detector says of a frame to the frame's own residuals.
 *
 * A predicted SINR knows only the faults in its model. Where a user's symbols show a significantly
 * larger error, whatever its cause, the SINR and the LLRs are lowered to what they show. They are
 * never raised: a coarse converter can put wrong symbols right on the constellation's points.
 */
class residual_check
{
public:
    explicit residual_check(const frame_format& format);

    //! \param frame [item][user], all finite
    void apply(const complex* frame, frame_quality& quality);
    //! After a shortfall: whether some stretch of the frame is plainly worse than the rest.
    bool is_uneven() const;
    //! Whether a linear detector's symbols had a mean, as converters' offsets give them.
    bool is_biased() const { return d_is_biased; }

private:
    struct user_state {
        float gain;      //!< that the symbols show, over the predicted one
        float error;     //!< their error variance, over that gain
        float power;     //!< their mean square, likewise
        float shortfall; //!< the claimed SINR over the one that they show, or 1
    };

    bool falls_short(const complex* data, const frame_quality& quality);
    void lower(frame_quality& quality) const;
    bool contradicts(size_t user, float sinr) const;
    void set_gains(const frame_quality& quality);
    void measure_errors(const complex* data);
    bool lower_gains(const frame_quality& quality);
    void limit_llrs(const complex* data, frame_quality& quality);

    frame_format d_format;
    //! The most that a mean square over one user's symbols deviates by chance: 1 / sqrt(symbols).
    float d_deviation;
    float d_least_shortfall;
    bool d_is_biased = false;
    residual_meter d_meter;
    soft_frame d_soft;
    std::vector<user_state> d_users;
    std::vector<float> d_gains, d_sinr; //!< [coherence block][user]
    std::vector<float> d_stretches;     //!< [user][batch of vectors]: the mean square residual
};

} // namespace gr::sohe_mimo::dsp
