// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sohe_mimo/frame_format.h>
#include <gnuradio/sohe_mimo/multipath_options.h>
#include <gnuradio/sync_block.h>

namespace gr::sohe_mimo {

/*!
 * \brief Echoes and noise for OFDM, with new fading for each frame unless the users move.
 *
 * Input: the users' time samples, from ofdm_modulator. Output: antenna samples. Delays may be
 * fractional. A path that comes later than the prefix smears each symbol into the next, as it would
 * on the air, but no frame reaches into the next frame.
 *
 * Tags: `true_csi`, as [used bin][user][antenna]. It holds in the middle of the frame.
 * Message port `set`: `ebn0`, `delay_spread`, `speed`, `interferers`, `inr`.
 */
class SOHE_MIMO_API multipath_channel : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<multipath_channel>;

    //! \param format an ofdm_format
    static sptr
    make(const frame_format& format, int antennas, const multipath_options& options = {});

    //! These take effect at the next frame.
    virtual void set_ebn0(double ebn0) = 0;
    virtual void set_delay_spread(double samples) = 0;
    virtual void set_air(const air_options& air) = 0;
};

} // namespace gr::sohe_mimo
