// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sohe_mimo/channel_options.h>
#include <gnuradio/sohe_mimo/frame_format.h>
#include <gnuradio/sync_block.h>

namespace gr::sohe_mimo {

/*!
 * \brief Block fading and noise: r = H s + v, with a new H for each frame.
 *
 * Input: user symbols. Output: antenna samples. Tags: `true_csi`. Message port `set`: `ebn0`.
 */
class SOHE_MIMO_API channel_model : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<channel_model>;

    static sptr make(const frame_format& format, int antennas, const channel_options& options = {});

    //! Takes effect at the next frame.
    virtual void set_ebn0(double ebn0) = 0;
};

} // namespace gr::sohe_mimo
