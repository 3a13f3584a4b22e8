// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/soft_frame.h"
#include "dsp/front_end/channel_state.h"
#include "dsp/grid/frame_layout.h"

namespace gr::sohe_mimo::dsp {

//! What the users sent as far as it is known: the pilots, and soft decisions on the data.
class training
{
public:
    //! \param whole_frame if false, a long frame's first symbols stand for all
    training(const frame_format& format, bool whole_frame);

    //! How many symbols from the frame's start are used.
    static size_t length_for(const frame_format& format, bool whole_frame = false);

    //! Leaves the pilots alone: the data count as zeros.
    void clear();
    bool has_decisions() const { return d_has_decisions; }

    /*!
     * Takes the decisions that were made on this channel.
     * \param phasors [vector][user]: the phase by which each data symbol was rotated, or null
     * \return the mean square by which the data's means moved since the last call
     */
    float update(soft_frame& frame, const complex* phasors, const matrix& gains);

    size_t users() const { return d_users; }
    size_t length() const { return d_mean.size() / d_users; }
    complex mean(size_t symbol, size_t user) const { return d_mean[symbol * d_users + user]; }
    //! [symbol][user]
    const std::vector<float>& variances() const { return d_variance; }
    /*!
     * The sum of a user's variances, as far as the antennas show it. The errors of users with like
     * channels cancel there, and counting them as independent would shrink just what tells those
     * users apart.
     */
    float total_variance(size_t user) const { return d_totals[user]; }

private:
    void discount_like_users(const matrix& gains);

    size_t d_users;
    item_range d_data;
    bool d_has_decisions = false;
    std::vector<complex> d_mean, d_next_mean, d_rail_variances;
    std::vector<float> d_variance, d_totals;
    matrix d_gram, d_inverse;
};

} // namespace gr::sohe_mimo::dsp
