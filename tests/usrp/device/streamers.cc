// SPDX-License-Identifier: GPL-3.0-or-later

#include "streamers.h"

#include <uhd/rfnoc/actions.hpp>

#include <algorithm>
#include <complex>
#include <condition_variable>
#include <map>
#include <utility>

namespace test_usrp {
namespace {

using sample = std::complex<float>;
using uhd::async_metadata_t;
using uhd::rx_metadata_t;

constexpr size_t packet = 2000;

std::vector<sample> read_samples(const std::string& path)
{
    std::ifstream file(path, std::ios::binary | std::ios::ate);
    std::vector<sample> samples(file ? file.tellg() / sizeof(sample) : 0);
    file.seekg(0).read(reinterpret_cast<char*>(samples.data()), samples.size() * sizeof(sample));
    return samples;
}

class player : public uhd::rx_streamer
{
public:
    player(std::shared_ptr<bench> setup, std::vector<size_t> channels)
        : d_bench(setup),
          d_channels(channels),
          d_air(read_samples(setup->text("rx_file"))),
          d_repeat(setup->number("repeat")),
          d_shifts(setup->boards)
    {
        for (const std::string kind : { "overflow", "lose", "slip" })
            for (auto list = setup->list(kind); list.size() >= 2; list.resize(list.size() - 2))
                d_faults[list.end()[-2]] = { kind, list.back() };
        for (const std::string kind : { "stall", "dead" })
            for (const uint64_t at : setup->list(kind))
                d_faults[at] = { kind, 0 };
    }

    size_t get_num_channels() const override { return d_channels.size(); }
    size_t get_max_num_samps() const override { return packet; }
    // UHD 4.8 demands this and 4.3 lacks it, so it cannot say `override`.
    void post_input_action(const uhd::rfnoc::action_info::sptr&, size_t) {}

    void issue_stream_cmd(const uhd::stream_cmd_t& command) override
    {
        const std::lock_guard lock(d_mutex);
        d_streaming = false;
        if (command.stream_mode == uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS || d_dead)
            return;
        timekeeper& clock = *d_bench->clocks[0];
        const time_spec_t arrival = clock.now() + d_bench->number("command_delay");
        const time_spec_t start = command.stream_now ? arrival : command.time_spec;
        d_late = start < arrival;
        d_bench->log("rx_start", d_late ? "late" : command.stream_now ? "now" : "timed");
        if (d_late)
            return;
        d_rate = d_bench->rx_rate;
        d_origin = d_origin.value_or(start);
        d_next = (start - *d_origin).to_ticks(d_rate);
        // Each board starts by its own clock, so one whose clock is ahead starts early.
        for (size_t board = 0; board < d_shifts.size(); board++)
            d_shifts[board] = (clock.offset() - d_bench->clocks[board]->offset()).to_ticks(d_rate);
        d_streaming = true;
    }

    size_t recv(const buffs_type& buffers,
                size_t room,
                rx_metadata_t& metadata,
                double timeout,
                bool) override
    {
        std::unique_lock lock(d_mutex);
        metadata.reset();
        metadata.error_code = next_error(metadata);
        if (metadata.error_code != rx_metadata_t::ERROR_CODE_NONE)
            return 0;

        size_t count = std::min(room, packet);
        if (!d_faults.empty())
            count = std::min<uint64_t>(count, d_faults.begin()->first - d_next);
        const double wait =
            d_streaming ? (time_of(d_next + count) - d_bench->clocks[0]->now()).get_real_secs()
                        : INFINITY;
        const bool ready = wait <= timeout;
        if (ready) {
            metadata.has_time_spec = true;
            metadata.time_spec = time_of(d_next);
            for (size_t port = 0; port < d_channels.size(); port++)
                copy(d_channels[port], count, static_cast<sample*>(buffers[port]));
            d_next += count;
        } else {
            metadata.error_code = rx_metadata_t::ERROR_CODE_TIMEOUT;
        }
        lock.unlock();
        sleep_for(std::min(wait, timeout));
        return ready ? count : 0;
    }

private:
    struct fault {
        std::string kind;
        uint64_t length;
    };

    time_spec_t time_of(uint64_t index) const
    {
        return *d_origin + time_spec_t::from_ticks(index, d_rate);
    }

    rx_metadata_t::error_code_t next_error(rx_metadata_t& metadata)
    {
        if (std::exchange(d_late, false))
            return rx_metadata_t::ERROR_CODE_LATE_COMMAND;
        while (d_streaming && !d_faults.empty() && d_faults.begin()->first <= d_next) {
            const auto [kind, length] = d_faults.extract(d_faults.begin()).mapped();
            d_next += length;
            d_dead = kind == "dead";
            d_streaming = !d_dead && kind != "stall";
            metadata.out_of_sequence = kind == "lose";
            if (kind == "overflow" || kind == "lose")
                return rx_metadata_t::ERROR_CODE_OVERFLOW;
        }
        return rx_metadata_t::ERROR_CODE_NONE;
    }

    void copy(size_t channel, size_t count, sample* out) const
    {
        const size_t width = d_bench->connectors.size(), column = d_bench->connectors[channel];
        const int64_t length = d_air.size() / width;
        int64_t at = d_next + d_shifts[channel / d_bench->board_channels];
        for (size_t i = 0; i < count; i++, at++) {
            if (d_repeat && length > 0 && at >= length)
                at %= length;
            out[i] = at >= 0 && at < length ? d_air[at * width + column] : 0;
        }
    }

    const std::shared_ptr<bench> d_bench;
    const std::vector<size_t> d_channels;
    const std::vector<sample> d_air;
    const bool d_repeat;

    std::mutex d_mutex;
    std::map<uint64_t, fault> d_faults;
    std::vector<int64_t> d_shifts;
    bool d_streaming = false, d_late = false, d_dead = false;
    double d_rate = 1;
    //! The time of the file's first sample, and the index of the next one to give.
    std::optional<time_spec_t> d_origin;
    uint64_t d_next = 0;
};

class recorder : public uhd::tx_streamer
{
public:
    recorder(std::shared_ptr<bench> setup, std::vector<size_t> channels)
        : d_bench(setup),
          d_width(channels.size()),
          d_rfnoc(setup->number("rfnoc")),
          d_underflows(setup->list("underflow")),
          d_losses(setup->list("tx_lose")),
          d_file(setup->text("tx_file"), std::ios::binary)
    {
    }

    // A radio that is closed falls silent at once.
    ~recorder() override
    {
        if (d_origin && d_bench->clocks[0]->now() < time_of(d_next))
            d_bench->log("tx_cut_short");
    }

    size_t get_num_channels() const override { return d_width; }
    size_t get_max_num_samps() const override { return packet; }
    void post_output_action(const uhd::rfnoc::action_info::sptr&, size_t) {}

    size_t send(const buffs_type& buffers,
                size_t count,
                const uhd::tx_metadata_t& metadata,
                double timeout) override
    {
        if (count > 0) {
            if (!place(metadata)) {
                report(async_metadata_t::EVENT_CODE_TIME_ERROR, 0);
                return count;
            }
            const double wait =
                (time_of(d_next) - d_bench->clocks[0]->now()).get_real_secs() - buffer_seconds;
            sleep_for(std::min(wait, timeout));
            if (wait > timeout)
                return 0;
            for (size_t first = 0; first < count; first += packet)
                write(buffers, first, std::min(packet, count - first), metadata.has_time_spec);
        }
        if (metadata.end_of_burst && std::exchange(d_in_burst, false)) {
            d_bench->log("tx_end", d_next);
            report(async_metadata_t::EVENT_CODE_BURST_ACK, d_next);
        }
        return count;
    }

    bool recv_async_msg(async_metadata_t& message, double timeout) override
    {
        const time_spec_t end = host_time() + timeout;
        std::unique_lock lock(d_mutex);
        while (d_events.empty() || host_time() < d_events.begin()->first) {
            if (host_time() >= end)
                return false;
            const time_spec_t next =
                d_events.empty() ? end : std::min(end, d_events.begin()->first);
            d_reported.wait_for(
                lock, std::chrono::duration<double>((next - host_time()).get_real_secs()));
        }
        message = {};
        message.event_code = d_events.extract(d_events.begin()).mapped();
        return true;
    }

private:
    static constexpr double buffer_seconds = 0.2;
    //! A packet that is late by less is put down to a busy host.
    static constexpr double patience = 30;

    time_spec_t time_of(uint64_t index) const
    {
        return *d_origin + time_spec_t::from_ticks(index, d_bench->tx_rate);
    }

    //! Finds where in the file a packet goes. False if it is too late for that.
    bool place(const uhd::tx_metadata_t& metadata)
    {
        timekeeper& clock = *d_bench->clocks[0];
        const time_spec_t time = metadata.has_time_spec ? metadata.time_spec : clock.now();
        if (time + patience < clock.now())
            return false;
        if (!d_origin) {
            d_origin = time;
            const time_spec_t on_air = time - clock.offset();
            d_bench->log("tx_start", on_air.get_full_secs(), on_air.get_frac_secs());
        }
        if (!d_in_burst)
            d_bench->log("tx_burst", metadata.has_time_spec ? "timed" : "untimed");
        if (!d_in_burst || (metadata.has_time_spec && !d_rfnoc))
            d_next = (time - *d_origin).to_ticks(d_bench->tx_rate);
        d_in_burst = true;
        return true;
    }

    // After an underflow, a B210 drops the packets whose time has passed, and so is back in step.
    // An RFNoC radio takes a packet's time to drop it, so it stays late until the stream leaves a
    // gap (radio_tx_core.v). Packets that have no time all leave late.
    void write(const buffs_type& buffers, size_t first, size_t count, bool timed)
    {
        if (!d_losses.empty() && d_next >= d_losses[0]) {
            d_losses.erase(d_losses.begin());
            report(async_metadata_t::EVENT_CODE_SEQ_ERROR_IN_BURST, 0);
            d_next += d_rfnoc ? 0 : count;
            return;
        }
        if (d_underflows.size() >= 2 && d_next >= d_underflows[0]) {
            report(async_metadata_t::EVENT_CODE_UNDERFLOW, d_next);
            d_resume = d_next + d_underflows[1];
            d_next = timed ? d_next : d_resume;
            d_underflows.erase(d_underflows.begin(), d_underflows.begin() + 2);
        }
        if (d_next < d_resume) {
            report(async_metadata_t::EVENT_CODE_TIME_ERROR, d_resume);
            d_resume += d_rfnoc ? count : 0;
        } else {
            std::vector<sample> rows(count * d_width);
            for (size_t port = 0; port < d_width; port++)
                for (size_t i = 0; i < count; i++)
                    rows[i * d_width + port] = static_cast<const sample*>(buffers[port])[first + i];
            d_file.seekp(d_next * d_width * sizeof(sample))
                .write(reinterpret_cast<const char*>(rows.data()), rows.size() * sizeof(sample))
                .flush();
        }
        d_next += count;
    }

    //! The host hears of it when that sample is due.
    void report(async_metadata_t::event_code_t event, uint64_t index)
    {
        const std::lock_guard lock(d_mutex);
        d_events.emplace(d_origin ? time_of(index) - d_bench->clocks[0]->offset() : host_time(),
                         event);
        d_reported.notify_one();
    }

    const std::shared_ptr<bench> d_bench;
    const size_t d_width;
    const bool d_rfnoc;
    std::vector<uint64_t> d_underflows, d_losses;
    std::ofstream d_file;
    std::optional<time_spec_t> d_origin;
    uint64_t d_next = 0, d_resume = 0;
    bool d_in_burst = false;

    std::mutex d_mutex;
    std::condition_variable d_reported;
    std::multimap<time_spec_t, async_metadata_t::event_code_t> d_events;
};

} // namespace

uhd::rx_streamer::sptr make_player(std::shared_ptr<bench> setup, std::vector<size_t> channels)
{
    return std::make_shared<player>(setup, channels);
}

uhd::tx_streamer::sptr make_recorder(std::shared_ptr<bench> setup, std::vector<size_t> channels)
{
    return std::make_shared<recorder>(setup, channels);
}

} // namespace test_usrp
