// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sohe_mimo/channel_options.h>
#include <gnuradio/sohe_mimo/frame_format.h>
#include <gnuradio/sync_block.h>

namespace gr::sohe_mimo {

/*!
 * \brief Flat fading and noise: r = H s + v, with a new H for each frame unless the users move.
 *
 * Input: user symbols. Output: antenna samples.
 *
 * Tags: `true_csi`, in the middle of the frame. Message port `set`: `ebn0`, `speed`, `interferers`,
 * `inr`.
 */
class SOHE_MIMO_API channel_model : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<channel_model>;

    static sptr make(const frame_format& format, int antennas, const channel_options& options = {});

    //! These take effect at the next frame.
    virtual void set_ebn0(double ebn0) = 0;
    virtual void set_air(const air_options& air) = 0;
};

} // namespace gr::sohe_mimo
