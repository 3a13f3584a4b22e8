// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sohe_mimo/frame_format.h>
#include <gnuradio/sohe_mimo/link_totals.h>
#include <gnuradio/sync_block.h>

namespace gr::sohe_mimo {

struct monitor_options {
    //! The seed of the frame_source.
    uint64_t seed = 0;
    //! Frames in each report.
    int window = 100;
    //! A .csv or .jsonl file that each report is appended to and flushed. Empty for none.
    std::string log_file;
    //! The frame_source sends Gaussian data, so there are no bits to count.
    bool gaussian = false;
};

/*!
 * \brief Each user's BER, MSE and EVM against the payload of a frame_source.
 *
 * It regenerates the payload from each `frame` tag, so it needs no reference stream. A forward
 * jump in the numbers counts as lost frames, a backward one as a restart of the sender. A frame
 * with no number is taken for the one after the last.
 *
 * Input: user symbols. Message port `stats` gives a dictionary for each window. The log also gets
 * the last partial one when the flowgraph stops.
 *  - of the window: `ber`, `mse`, `evm`, `sinr` (as tagged, linear), `bit_errors`, each a vector
 *    over the users; `bits` (of one user), `window_frames`;
 *  - since the start: `total_ber`, `total_mse`, `total_evm`, `total_bit_errors`, `total_bits`,
 *    `frames`, `frames_lost`;
 *  - `time`, in seconds since 1970.
 *
 * Any message on port `reset` clears the counts.
 */
class SOHE_MIMO_API ber_monitor : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<ber_monitor>;

    static sptr make(const frame_format& format, const monitor_options& options = {});

    //! Since the start, or the last reset().
    virtual link_totals totals() const = 0;
    //! The last complete window.
    virtual link_totals window() const = 0;
    virtual void reset() = 0;
};

} // namespace gr::sohe_mimo
