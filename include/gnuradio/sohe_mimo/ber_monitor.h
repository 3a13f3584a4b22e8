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
    //! Seconds without a frame that make an outage; a quarter of it once frame_sync has lost lock.
    double outage_timeout = 2;
    //! False if the data are not a frame_source's. Reports then hold no BER and no MSE.
    bool known_payload = true;
    //! An output for each user's BER, in place of one for all users.
    bool user_ports = false;
    //! A dictionary of further settings to report, such as a radio's gain. Null for none.
    pmt::pmt_t settings = nullptr;
};

/*!
 * \brief Each user's BER, MSE and EVM against the payload of a frame_source.
 *
 * It regenerates the payload from each `frame` tag, so it needs no reference stream. A forward
 * jump in the numbers counts as lost frames, a backward one as a restart of the sender. A frame
 * with no number is taken for the one after the last.
 *
 * Behind frame_sync, a user is counted only while it sends: see link_totals.
 *
 * It finds the blocks upstream of it by itself. It reports their settings and frame_sync's lock,
 * and its reports' totals start again at the first frame after a setting has changed.
 *
 * Input: user symbols. Optional output: a float for each frame, the BER of the last window.
 *
 * Message port `stats` gives a dictionary for each window, for each second of an outage, and at an
 * outage's end. The log also gets the last partial window when the flowgraph stops. A figure of no
 * frames is NaN.
 *  - of the window: `ber`, `mse`, `evm`, `sinr` (as tagged, linear), `measured_sinr`, `bit_errors`,
 *    each a vector over the users; `user_bits` and `frames_sent` likewise; `bits` (of a user that
 *    sent every frame), `window_frames`;
 *  - from the time `since` on: `total_ber`, `total_mse`, `total_evm`, `total_bit_errors`,
 *    `total_user_bits`, `total_bits`, `frames`, `frames_lost`, `outages`, `outage_time`,
 * `overflows`;
 *  - now: `time` (seconds since 1970), `state`, `outage`, `age` (seconds since the last frame),
 *    `settings`, `diagnosis`, `degraded` (why the state is that), `log_error`;
 *  - behind a packet_decoder: `packets`, `packets_lost`, `per`, `goodput`, their totals, and
 *    `goodput_bps` once an `rx_rate` tag has come.
 *
 * Any message on port `reset` clears the totals. Port `status` takes a dictionary with any of
 * `diagnosis`, `settings`, and the `state` and `overflows` of a frame_sync on another host.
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
    //! The part of totals() since a setting last changed. These are the reports' totals.
    virtual link_totals totals_since_change() const = 0;
    //! Why reports are missing from the log, as on a full disk. Empty if none is.
    virtual std::string log_error() const = 0;
    //! Ends the window early and reports it, even if it is empty. An outage has its own reports.
    virtual void report_now() = 0;
};

} // namespace gr::sohe_mimo
