// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/support/ticker.h"
#include "dsp/sync/synchronizer.h"

#include <pmt/pmt.h>

#include <atomic>

namespace gr::sohe_mimo {

//! Keeps frame_sync's status for other threads, and publishes it. It has a thread of its own, as
//! a block is never called while its source is stalled.
class sync_reporter
{
public:
    sync_reporter(double stall_timeout, std::function<void(pmt::pmt_t)> publish);

    void start();
    void stop();

    //! Whether the block waits for samples, and not for room to put its frames.
    void set_starved(bool starved) { d_starved = starved; }
    void update(const dsp::sync::frame_finder& synchronizer);

    sync_status status() const;

private:
    void watch();

    const std::chrono::duration<double> d_stall_timeout;
    const std::function<void(pmt::pmt_t)> d_publish;
    std::atomic<bool> d_starved = false;
    mutable std::mutex d_mutex;
    sync_status d_status;
    std::chrono::steady_clock::time_point d_last_update;
    std::optional<ticker> d_ticker; //!< last, as it uses the rest until it ends
};

} // namespace gr::sohe_mimo
