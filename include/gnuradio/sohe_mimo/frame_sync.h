// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/sohe_mimo/frame_format.h>
#include <gnuradio/sohe_mimo/sync_status.h>

namespace gr::sohe_mimo {

struct sync_options {
    //! Samples for each symbol, as at the transmitter.
    int sps = 4;
    //! One vector stream, as a file gives, in place of a stream for each antenna, as a USRP gives.
    bool vector_input = false;
    //! In Hz, until an `rx_rate` tag says otherwise. 0 if unknown. Only `rx_time` needs it.
    double sample_rate = 0;
    //! The chance that noise passes for a preamble at one of the two places tried in each symbol.
    //! A false alarm gives a frame only if it passes the 24-bit check of the frame number too.
    double false_alarm_rate = 1e-8;
    //! Undo each user's own frequency offset and delay, beyond the common ones.
    bool align_users = true;
    //! Scale the antennas to equal noise power, as the detectors assume.
    bool balance_antennas = true;
    //! Seconds without samples after which the state is "stalled".
    double stall_timeout = 1;
};

/*!
 * \brief Finds a transmitter's frames in a radio's samples, and gives them at one sample a symbol.
 *
 * It removes DC, a common frequency offset of up to 10% of the symbol rate, and the drift of the
 * sample clock. Symbols keep the amplitude that the samples had. A frame comes out once the next
 * preamble, or the end of the signal, shows that no samples were dropped from it. A frame that a
 * gap cuts, or that holds NaN or infinity, is counted as lost.
 *
 * Inputs: the samples of each antenna. Output: antenna samples, whole frames only.
 *
 * Tags are read from input 0. A frame's first item gets `frame`, and after each `rx_time` one
 * `rx_time`, which is that item's own time; `rx_rate` becomes the symbol rate. Other tags move to
 * their symbol, or to the next frame's first item if they fall between frames.
 *
 * Message port `status` gives the fields of sync_status as a dictionary: when the state changes,
 * ten times a second, and when the flowgraph stops.
 */
class SOHE_MIMO_API frame_sync : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<frame_sync>;

    static sptr make(const frame_format& format, int antennas, const sync_options& options = {});

    virtual sync_status status() const = 0;
};

} // namespace gr::sohe_mimo
