// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sohe_mimo/frame_format.h>
#include <gnuradio/sync_block.h>

namespace gr::sohe_mimo {

/*!
 * \brief Frames of pilots and pseudo-random data for all users.
 *
 * A frame's payload depends on the seed and its number alone, so ber_monitor can regenerate it.
 *
 * Output: user symbols. Tags: `frame`.
 */
class SOHE_MIMO_API frame_source : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<frame_source>;

    /*!
     * \param frames      how many to send; 0 for no end
     * \param first_frame the number of the first
     * \param gaussian    send Gaussian data in place of the constellation, to measure capacity
     */
    static sptr make(const frame_format& format,
                     uint64_t seed = 0,
                     uint64_t frames = 0,
                     uint64_t first_frame = 0,
                     bool gaussian = false);
};

} // namespace gr::sohe_mimo
