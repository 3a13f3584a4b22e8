// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/sohe_mimo/ber_monitor.h>

#include "blocks/link/air_tags.h"
#include "blocks/link/link_watch.h"
#include "blocks/link/packet_tag.h"
#include "blocks/link/report_log.h"
#include "blocks/link/user_activity.h"
#include "blocks/radio/usrp_tags.h"
#include "blocks/support/frame_block.h"
#include "blocks/support/ticker.h"
#include "dsp/checks.h"
#include "dsp/coding/frame_scorer.h"
#include "dsp/coding/running_totals.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/sohe_mimo/transmitter.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::sohe_mimo {
namespace {

const pmt::pmt_t stats_port = pmt::intern("stats");
const pmt::pmt_t reset_port = pmt::intern("reset");
const pmt::pmt_t status_port = pmt::intern("status");
constexpr std::chrono::milliseconds watch_interval(50);

gr::io_signature::sptr ber_ports(const frame_format& format, const monitor_options& options)
{
    return gr::io_signature::make(0, options.user_ports ? format.users() : 1, sizeof(float));
}

//! The air time of a transmitter's frame with its preamble, in the items that frame_sync gives.
int period_on_air(const frame_format& format)
{
    transmitter_options options;
    options.sps = format.waveform() == "single-carrier" ? 2 : 1;
    return transmitter::make(format, options)->frame_samples() / options.sps;
}

class ber_monitor_impl : public ber_monitor, public frame_block
{
public:
    ber_monitor_impl(const frame_format& format, const monitor_options& options)
        : gr::sync_block("ber_monitor", ports::symbols(format), ber_ports(format, options)),
          frame_block({ format.length(), 1 }),
          d_format(format),
          d_options(options),
          d_users(format.users()),
          d_window_frames(dsp::checked("window", options.window, 1, INT32_MAX)),
          d_scorer(format, options.seed, options.gaussian),
          d_frame(d_users),
          d_totals(d_users, !format.layout().ofdm),
          d_watch(options.outage_timeout, options.settings)
    {
        reset();
        if (!options.log_file.empty())
            d_log.emplace(options.log_file, d_users);
        if (d_log && d_log->lacks_columns())
            d_logger->warn("{} keeps the columns that it has: begin a new log for them all",
                           options.log_file);
        message_port_register_out(stats_port);
        message_port_register_in(reset_port);
        set_msg_handler(reset_port, [this](const pmt::pmt_t&) { reset(); });
        message_port_register_in(status_port);
        set_msg_handler(status_port, [this](const pmt::pmt_t& message) { hear_status(message); });
    }

    link_totals totals() const override
    {
        const std::lock_guard lock(d_mutex);
        return link_totals(d_earlier) += d_totals.sums();
    }

    link_totals totals_since_change() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_totals.sums();
    }

    link_totals window() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_last;
    }

    std::string log_error() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_log_error;
    }

    void report_now() override
    {
        update([&] {
            if (d_open.frames > 0)
                close_window();
            else if (!d_watch.in_outage())
                report(link_totals(d_users));
        });
    }

    void reset() final
    {
        const std::lock_guard lock(d_mutex);
        d_earlier = d_last = d_open = link_totals(d_users);
        d_totals.take();
        d_has_window = false;
        d_watch.restart();
        d_expected.reset();
    }

    bool check_topology(int inputs, int outputs) override
    {
        set_relative_rate(1, d_format.length());
        return frame_block::check_topology(inputs, outputs);
    }

    bool start() override
    {
        // The scheduler rounds a sink's items x rate down, and at 1 / length may miss a last frame.
        d_outputs = detail()->noutputs();
        if (d_outputs == 0)
            set_relative_rate(1, 1);
        upstream blocks(*this);
        if (d_options.known_payload)
            for (const std::string& sentence : blocks.disagreements(d_format, d_options.seed))
                d_logger->warn("{}", sentence);
        update([&] {
            d_frame_period = blocks.sync() ? period_on_air(d_format) : d_format.samples();
            if (d_watch.begin(std::move(blocks)))
                restart();
        });
        d_ticker.emplace(watch_interval, [this] { watch(); });
        return frame_block::start();
    }

    bool stop() override
    {
        d_ticker.reset();
        update([&] {
            if (d_log && d_open.frames > 0)
                close_window();
            else if (d_log && d_watch.in_outage())
                report(link_totals(d_users));
        });
        return frame_block::stop();
    }

private:
    void process(const void* in, void* out, frame_tags& tags, int) override
    {
        update([&] {
            d_frame.frames_lost =
                tags.number() - std::min(tags.number(), d_expected.value_or(UINT64_MAX));
            d_expected = tags.number() + 1;
            if (!is_void(tags) && d_watch.hear_frame())
                report(link_totals(d_users));
            if (const auto changed = tags.find_anywhere(tags::settings)) {
                d_watch.hear_settings(*changed);
                restart();
            }
            if (const auto rate = tags.find_anywhere(usrp::rx_rate))
                d_item_rate = tags::as_number(*rate).value_or(0);
            score(static_cast<const gr_complex*>(in), tags);
            if (d_open.frames == d_window_frames)
                close_window();
            if (out)
                write_ber(static_cast<float*>(out));
        });
        if (out)
            tags.outdate(~0u); // A Time Sink would draw them all.
    }

    //! Whether every user's SINR is 0, as in a frame whose samples are all zero.
    bool is_void(const frame_tags& tags) const
    {
        const float* sinr = tags::as_floats(tags.find(tags::sinr), d_users);
        return sinr && std::all_of(sinr, sinr + d_users, [](float each) { return each == 0; });
    }

    void score(const gr_complex* frame, const frame_tags& tags)
    {
        const uint8_t* sent = tags::as_bytes(tags.find(tags::sent_labels), d_scorer.labels());
        d_scorer.score(frame, tags.number(), d_frame, sent);
        const auto packets = tags::as_packet_totals(tags.find(tags::packets), d_users);
        if (packets || d_has_packets)
            d_frame.packets = packets.value_or(packet_totals(d_users));
        d_has_packets |= packets.has_value();
        find_active_users(d_format, tags, d_frame.heard);
        read_predicted_error(tags);
        measure_channel_error(tags);
        d_frame.air = read_air(tags, d_users);
        d_open += d_frame;
        d_totals.add(d_frame, tags.number());
    }

    void read_predicted_error(const frame_tags& tags)
    {
        const float* sinr = tags::as_floats(tags.find(tags::sinr), d_users);
        for (size_t user = 0; user < d_users; user++)
            d_frame.tagged_error[user] = sinr && sinr[user] > 0 ? 1 / (1.0 + sinr[user]) : 1;
    }

    void measure_channel_error(const frame_tags& tags)
    {
        d_frame.channel_error = d_frame.channel_frames = 0;
        const pmt::pmt_t true_csi = tags.find(tags::true_csi);
        const size_t size = pmt::is_c32vector(true_csi) ? pmt::length(true_csi) : 0;
        const auto* estimate = size ? tags::as_complexes(tags.find(tags::csi), size) : nullptr;
        if (!estimate)
            return;
        const auto* truth = tags::as_complexes(true_csi, size);
        double error = 0;
        for (size_t i = 0; i < size; i++)
            error += std::norm(estimate[i] - truth[i]);
        if (std::isfinite(error)) {
            d_frame.channel_error = error / size;
            d_frame.channel_frames = 1;
        }
    }

    void write_ber(float* ports) const
    {
        const link_totals& counts = d_has_window ? d_last : d_open;
        const auto& errors = counts.bit_errors;
        const auto bits = counts.user_bits();
        const auto ratio = [&](double part, double whole) {
            return d_options.known_payload && whole > 0 ? part / whole : NAN;
        };
        if (!d_options.user_ports)
            *ports = ratio(std::accumulate(errors.begin(), errors.end(), 0.0),
                           std::accumulate(bits.begin(), bits.end(), 0.0));
        for (int user = 0; d_options.user_ports && user < d_outputs; user++)
            ports[user] = ratio(errors[user], bits[user]);
    }

    void watch()
    {
        update([&] {
            if (!d_watch.poll())
                return;
            // No frame comes to bring the tag, and none with the old settings is under way.
            if (d_watch.settings_changed())
                restart();
            report(link_totals(d_users));
        });
    }

    void hear_status(const pmt::pmt_t& message)
    {
        update([&] {
            if (d_watch.hear_status(message))
                restart();
        });
    }

    //! Runs `change` under the lock, and sends its reports outside it: a slow disk must not hold
    //! up the getters.
    template <class Change>
    void update(Change change)
    {
        std::unique_lock lock(d_mutex);
        change();
        if (d_due.empty())
            return;
        lock.unlock();
        const std::lock_guard in_order(d_sending);
        lock.lock();
        const auto due = std::exchange(d_due, {});
        lock.unlock();
        for (const link_report& each : due) {
            message_port_pub(stats_port, as_message(each));
            if (const auto error = d_log ? d_log->append(each) : std::error_code())
                note_log_error(error);
        }
    }

    //! The link runs on, and so do the attempts to write. Every later report tells of the gap.
    void note_log_error(std::error_code error)
    {
        const std::lock_guard lock(d_mutex);
        if (!d_log_error.empty())
            return;
        d_log_error = "reports are missing from " + d_options.log_file + ": " + error.message();
        d_logger->error("{}", d_log_error);
    }

    void report(const link_totals& window)
    {
        link_health health = d_watch.health();
        health.log_error = d_log_error;
        d_due.push_back(make_report(
            window,
            d_totals.sums(),
            health,
            { d_options.known_payload, d_has_packets, d_item_rate / d_frame_period, d_item_rate }));
    }

    void close_window()
    {
        d_last = std::exchange(d_open, link_totals(d_users));
        d_has_window = true;
        report(d_last);
    }

    //! The frames of the old settings get a last report.
    void restart()
    {
        if (d_open.frames > 0)
            report(d_open);
        d_earlier += d_totals.take();
        d_open = link_totals(d_users);
        d_has_window = false;
        d_watch.restart();
    }

    const frame_format d_format;
    const monitor_options d_options;
    const size_t d_users;
    const uint64_t d_window_frames;
    int d_outputs = 0;
    dsp::frame_scorer d_scorer;

    std::mutex d_sending;
    std::optional<report_log> d_log;

    mutable std::mutex d_mutex;
    link_totals d_frame, d_earlier; //!< of the latest frame; under earlier settings
    dsp::running_totals d_totals;   //!< since then
    link_totals d_last, d_open;     //!< windows
    bool d_has_window = false;      //!< one has closed since then
    std::optional<uint64_t> d_expected;
    bool d_has_packets = false;
    double d_item_rate = 0; //!< a second, from the last `rx_rate` tag
    int d_frame_period = 1; //!< items of air time
    std::string d_log_error;
    link_watch d_watch;
    std::vector<link_report> d_due;

    std::optional<ticker> d_ticker; //!< last, as it uses the rest until it ends
};

} // namespace

ber_monitor::sptr ber_monitor::make(const frame_format& format, const monitor_options& options)
{
    return gnuradio::make_block_sptr<ber_monitor_impl>(format, options);
}

} // namespace gr::sohe_mimo
