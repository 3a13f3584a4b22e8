// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace gr::sohe_mimo {

/*!
 * \brief What frame_sync knows. Counts run from the flowgraph's start; the rest is of the last
 * preambles.
 *
 * With OFDM, frequencies are in bins and delays in samples. Each preamble then measures one user,
 * and a user's `snr` is NaN until its first turn.
 */
struct sync_status {
    //! "searching", "locked", or "stalled" while the source gives no samples.
    std::string state = "searching";
    //! Samples taken from each antenna.
    uint64_t samples = 0;
    //! Frames given out.
    uint64_t frames = 0;
    //! Frames dropped, and numbers skipped. A step back is a restart of the sender, and no loss.
    uint64_t frames_lost = 0;
    //! Jumps in `rx_time`.
    uint64_t overflows = 0;
    //! Times that a sync word was heard with no valid frame number after it.
    uint64_t bad_headers = 0;
    //! The users' common offset, as a fraction of the symbol rate.
    double frequency_offset = 0;
    //! How much faster the sender's sample clock runs than the receiver's, in parts per million.
    double clock_offset = 0;
    //! Each user's offset from frequency_offset, as a fraction of the symbol rate.
    std::vector<double> user_offsets;
    //! How many symbols each user comes after the common timing.
    std::vector<double> user_delays;
    //! Each user's power over that of the noise, summed over the antennas, in dB.
    std::vector<double> snr;
    //! Frames with zeros in place of samples. They are lost, or come without the antennas hit.
    uint64_t zero_filled = 0;
};

} // namespace gr::sohe_mimo
