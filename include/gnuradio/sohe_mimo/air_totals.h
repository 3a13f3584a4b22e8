// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sohe_mimo/api.h>

#include <cstdint>
#include <vector>

namespace gr::sohe_mimo {

/*!
 * \brief What the equalizer's tags told of interferers and motion in some frames.
 *
 * The sums of two runs add up to those of both. A vector is empty until a frame has had its tag.
 */
struct SOHE_MIMO_API air_totals {
    uint64_t frames = 0;

    //! [interferer], the strongest of each frame first: the frames that had so many, and the sum
    //! over them of its power over the noise in dB.
    std::vector<double> interfered_frames, inr_sums;

    //! The frames that showed motion, and [user] the sum over them of `doppler_spread` squared.
    uint64_t moving_frames = 0;
    std::vector<double> doppler_sums;

    //! [user]: the part of link_totals::tagged_error that `sinr_shortfall` tags account for.
    std::vector<double> unpredicted_error;

    air_totals& operator+=(const air_totals& other);

    //! The figures leave out what showed in one frame alone, or in no more than 1% of them: noise
    //! does that now and then.
    //! Each interferer's power over the noise at one antenna while it sends, in dB. NaN without
    //! `noise_power` tags.
    std::vector<double> inr_db() const;
    //! The share of the frames in which each interferer showed.
    std::vector<double> interfered() const;
    //! Each user's RMS Doppler spread, in cycles for each of the receiver's input items.
    std::vector<double> doppler_spread() const;
};

} // namespace gr::sohe_mimo
