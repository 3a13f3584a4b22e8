// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/radio/sync_reporter.h"

#include "blocks/support/described_block.h"

#include <utility>

namespace gr::sohe_mimo {
namespace {

using clock = std::chrono::steady_clock;

pmt::pmt_t as_message(const sync_status& status)
{
    const auto list = [](const auto& values) { return pmt::init_f64vector(values.size(), values); };
    return dictionary({
        { "state", pmt::mp(status.state) },
        { "samples", pmt::from_uint64(status.samples) },
        { "frames", pmt::from_uint64(status.frames) },
        { "frames_lost", pmt::from_uint64(status.frames_lost) },
        { "overflows", pmt::from_uint64(status.overflows) },
        { "zero_filled", pmt::from_uint64(status.zero_filled) },
        { "bad_headers", pmt::from_uint64(status.bad_headers) },
        { "frequency_offset", pmt::from_double(status.frequency_offset) },
        { "clock_offset", pmt::from_double(status.clock_offset) },
        { "user_offsets", list(status.user_offsets) },
        { "user_delays", list(status.user_delays) },
        { "snr", list(status.snr) },
    });
}

} // namespace

sync_reporter::sync_reporter(double stall_timeout, std::function<void(pmt::pmt_t)> publish)
    : d_stall_timeout(stall_timeout), d_publish(std::move(publish))
{
}

void sync_reporter::start()
{
    d_ticker.reset();
    const std::lock_guard lock(d_mutex);
    d_last_update = clock::now();
    d_ticker.emplace(std::chrono::milliseconds(100), [this] { watch(); });
}

void sync_reporter::stop()
{
    d_ticker.reset();
    d_publish(as_message(status()));
}

void sync_reporter::update(const dsp::sync::frame_finder& synchronizer)
{
    const std::lock_guard lock(d_mutex);
    d_last_update = clock::now();
    synchronizer.report(d_status);
    const char* state = synchronizer.locked() ? "locked" : "searching";
    if (std::exchange(d_status.state, state) != state)
        d_publish(as_message(d_status));
}

sync_status sync_reporter::status() const
{
    const std::lock_guard lock(d_mutex);
    return d_status;
}

void sync_reporter::watch()
{
    const std::lock_guard lock(d_mutex);
    if (d_starved && clock::now() - d_last_update > d_stall_timeout)
        d_status.state = "stalled";
    d_publish(as_message(d_status));
}

} // namespace gr::sohe_mimo
