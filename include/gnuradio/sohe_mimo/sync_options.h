// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::sohe_mimo {

//! How frame_sync reads a radio.
struct sync_options {
    //! Samples for each symbol, as at the transmitter.
    int sps = 4;
    //! One vector stream, as a file gives, in place of a stream for each antenna, as a USRP gives.
    bool vector_input = false;
    //! In Hz, until an `rx_rate` tag says otherwise. 0 if unknown. Only `rx_time` needs it.
    double sample_rate = 0;
    //! A bound on the chance that noise passes for a preamble, at each of two places in a symbol.
    //! A false alarm gives a frame only if it passes the 24-bit check of the frame number too.
    double false_alarm_rate = 1e-8;
    //! Undo each user's own frequency offset and delay, beyond the common ones.
    bool align_users = true;
    //! Scale the antennas to equal noise power, as the detectors assume.
    bool balance_antennas = true;
    //! Seconds without samples after which the state is "stalled".
    double stall_timeout = 1;
};

} // namespace gr::sohe_mimo
