// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <uhd/types/device_addr.hpp>
#include <uhd/types/time_spec.hpp>

#include <atomic>
#include <fstream>
#include <mutex>
#include <optional>
#include <vector>

/*
 * A software USRP for the tests, behind the real libuhd and gr-uhd. Its address sets it up:
 *
 *   type=sohe_mimo_test
 *   boards=1, channels=2    channels of each board, in each direction
 *   rx_file=F, repeat=1     complex64 [sample][channel] to receive, once or for ever; then zeros
 *   tx_file=F               the same for what is sent, each sample at its time since the first
 *   log=F                   a line for each setting and event
 *   tick_rate=100e6         sample rates are this over a whole number
 *   auto_clock=1            as a B210's, the clock halves for a stream of two channels, so that the
 *                           time, which is a count of its ticks, doubles
 *   pps_phase=0.2           the PPS comes this long after each second of the host's clock
 *   rfnoc=1                 it sends as an X310, N310 or X410 does, and not as a B210: only a
 *                           burst's first packet has a time, and late packets are dropped no
 *                           faster than they would be played
 *   twinrx=1                receive channels come in pairs that share the connectors RX1 and RX2
 *
 * and gives it faults. Lists are separated by colons.
 *
 *   absent=1                it is not found
 *   tune_time=S             each tuning blocks for so long
 *   lock_time=S             the reference and the LOs lock so long after each change
 *   no_reference=BOARDS, no_pps=BOARDS, no_lo_lock=CHANNELS
 *   command_delay=S         a stream command takes so long to arrive, and may then be late
 *   overflow=AT:LENGTH:...  samples are dropped, and reported
 *   lose=AT:LENGTH:...      the same as lost packets, which are reported as out of sequence
 *   slip=AT:LENGTH:...      the same with no report, as at an alignment error
 *   stall=AT                the stream stops until it is started again
 *   dead=AT                 the stream stops for good
 *   underflow=AT:LENGTH:... the host falls behind by LENGTH samples
 *   tx_lose=AT:...          a packet is lost on its way to the radio, and reported
 *
 * It keeps real time, but waits for a host that is busy: only the faults above lose samples.
 */
namespace test_usrp {

using uhd::time_spec_t;

time_spec_t host_time();
void sleep_for(double seconds);

//! A board's time, which runs with the host's from wherever it was set.
class timekeeper
{
public:
    timekeeper(double pps_phase, double uptime);

    time_spec_t now() { return host_time() + offset(); }
    //! The board's time less the host's.
    time_spec_t offset();
    time_spec_t last_pps();

    void set_now(time_spec_t time);
    void set_next_pps(time_spec_t time);
    void connect_pps(bool connected);

private:
    void latch();

    std::mutex d_mutex;
    const double d_pps_phase;
    bool d_connected = true;
    //! On the host's clock.
    time_spec_t d_last_edge;
    time_spec_t d_offset, d_last_pps;
    std::optional<time_spec_t> d_next_pps;
};

//! What the device and its streamers share.
class bench
{
public:
    explicit bench(const uhd::device_addr_t& address);

    std::string text(const std::string& key) const { return d_address.get(key, ""); }
    double number(const std::string& key, double fallback = 0) const;
    std::vector<uint64_t> list(const std::string& key) const;
    bool lists(const std::string& key, uint64_t value) const;

    template <class... Words>
    void log(const Words&... words)
    {
        const std::lock_guard lock(d_log_mutex);
        ((d_log << words << ' '), ...) << std::endl;
    }

private:
    const uhd::device_addr_t d_address;
    std::mutex d_log_mutex;
    std::ofstream d_log;

public:
    const size_t boards, board_channels;
    const double tick_rate;
    std::vector<std::unique_ptr<timekeeper>> clocks;
    std::atomic<double> rx_rate = 1e6, tx_rate = 1e6;
    //! The column of rx_file that each receive channel is switched to.
    std::vector<std::atomic<size_t>> connectors;
};

} // namespace test_usrp
