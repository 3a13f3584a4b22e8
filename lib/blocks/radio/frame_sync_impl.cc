// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/radio/sync_reporter.h"
#include "blocks/radio/sync_tags.h"
#include "blocks/support/live_settings.h"
#include "blocks/support/tags.h"
#include "blocks/support/unlock_watch.h"
#include "dsp/air/radio/checked_options.h"
#include "dsp/checks.h"
#include "dsp/sync/nr/slot_finder.h"
#include "dsp/sync/ofdm/synchronizer.h"
#include "dsp/sync/single_carrier/synchronizer.h"
#include "kernels/targets.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/sohe_mimo/frame_sync.h>

namespace gr::sohe_mimo {
namespace {

using dsp::sync::frame_finder;

const pmt::pmt_t status_port = pmt::mp("status");
//! Takes the messages of a receiver's port `set`, so that both keep the same converter.
const pmt::pmt_t converter_port = pmt::mp("_set_adc");

void check_converter(const frame_format& format, const adc& converter)
{
    if (converter.bits() > 0 && format.waveform() == "single-carrier")
        dsp::refuse("frame_sync takes an adc for OFDM only: with a single carrier, put a quantizer "
                    "before it");
}

class frame_sync_impl : public frame_sync
{
public:
    frame_sync_impl(const frame_format& format, int antennas, const sync_options& options)
        : gr::block("frame_sync",
                    channel_ports(antennas,
                                  options.vector_input,
                                  options.sample_format == "sc16" ? 2 * sizeof(int16_t)
                                                                  : sizeof(gr_complex)),
                    channel_ports(antennas, true)),
          d_format(format),
          d_antennas(antennas),
          d_options(options),
          d_reporter(options.stall_timeout,
                     [this](pmt::pmt_t message) { message_port_pub(status_port, message); })
    {
        message_port_register_out(status_port);
        message_port_register_in(converter_port);
        set_msg_handler(converter_port, [this](const pmt::pmt_t& message) { follow(message); });
        set_tag_propagation_policy(TPP_DONT);
        set_output_multiple(format.samples());
        size_output_buffers(*this);
        // With room for only two large frames, this block and the next would wait for each other.
        const long frame_bytes = sizeof(gr_complex) * antennas * format.samples();
        const long frames = std::clamp((64L << 20) / frame_bytes, 2L, 4L);
        set_min_output_buffer(0, std::max(min_output_buffer(0), frames * format.samples()));
        begin_stream();
    }

    sync_status status() const override { return d_reporter.status(); }

    void set_adc(const adc& converter) override
    {
        check_converter(d_format, converter);
        const std::lock_guard lock(d_mutex);
        d_options.converter = converter;
        d_converter_changed = true;
    }

    // After lock() and unlock() the stream goes on. After a new start it begins again.
    bool start() override
    {
        if (d_unlock.resumes(*this))
            std::copy(d_unfinished.begin(), d_unfinished.end(), next_output());
        else if (d_samples > 0)
            begin_stream();
        d_reporter.start();
        return true;
    }

    bool stop() override
    {
        // The synchronizer may be gathering a frame in the output buffer, which unlock() rewinds.
        if (detail() && int(detail()->output(0)->bufsize()) > d_format.samples())
            d_unfinished.assign(next_output(), next_output() + d_format.samples() * d_antennas);
        d_reporter.stop();
        return true;
    }

    void forecast(int, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), d_sync->wanted() > 0 && !an_input_ended(*this));
        d_reporter.set_starved(true);
    }

    int general_work(int space,
                     gr_vector_int& counts,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const kernels::flush_denormals fast;
        d_reporter.set_starved(false);
        if (d_converter_changed.exchange(false))
            d_sync->set_adc(*options().converter);
        const size_t available = *std::min_element(counts.begin(), counts.end());
        if (available == 0 && an_input_ended(*this))
            d_sync->finish();
        if (d_sync->drained())
            return WORK_DONE;

        size_t taken = 0, written = 0;
        while (written < size_t(space) && !d_sync->drained()) {
            gr_complex* const out = static_cast<gr_complex*>(outputs[0]) + written * d_antennas;
            if (d_sync->wanted() == 0)
                written += step(out, nitems_written(0) + written);
            else if (taken < available)
                taken += take(inputs, taken, std::min(d_sync->wanted(), available - taken), out);
            else
                break;
        }
        d_reporter.update(*d_sync);
        consume_each(taken);
        return written;
    }

private:
    gr_complex* next_output() const
    {
        return static_cast<gr_complex*>(detail()->output(0)->write_pointer());
    }

    sync_options options() const
    {
        const std::lock_guard lock(d_mutex);
        return d_options;
    }

    void follow(const pmt::pmt_t& message)
    {
        try {
            live_settings settings{ *options().converter, {} };
            settings.read(message);
            set_adc(settings.converter);
        } catch (const std::invalid_argument&) {
            // The receiver gets the same message, and warns of it.
        }
    }

    void begin_stream()
    {
        const sync_options now = options();
        if (d_format.waveform() == "nr")
            d_sync = std::make_unique<dsp::nr::slot_finder>(d_format, d_antennas, now);
        else if (d_format.waveform() == "ofdm")
            d_sync = std::make_unique<dsp::ofdm::synchronizer>(d_format, d_antennas, now);
        else
            d_sync = std::make_unique<dsp::sync::single_carrier_synchronizer>(
                d_format, root_raised_cosine(), d_antennas, now);
        d_tags.emplace(now.sample_rate, now.sps, d_format.samples());
        d_samples = 0;
        d_reporter.update(*d_sync);
    }

    size_t
    take(const gr_vector_const_void_star& inputs, size_t first, size_t count, gr_complex* out)
    {
        get_tags_in_window(d_found, 0, first, first + count);
        for (tag_t& tag : d_found) {
            tag.offset += d_samples - first - nitems_read(0);
            if (d_tags->add(tag))
                d_sync->mark_gap(tag.offset);
        }
        d_sync->append(inputs, first, count, out);
        d_samples += count;
        return count;
    }

    //! \returns how many items it wrote
    size_t step(gr_complex* out, uint64_t item)
    {
        const bool was_locked = d_sync->locked();
        const auto frame = d_sync->step(out);
        if (frame) {
            add_item_tag(0, item, tags::frame, pmt::from_uint64(frame->number));
            if (frame->carrier_offset)
                add_item_tag(
                    0, item, tags::carrier_offset, pmt::from_double(*frame->carrier_offset));
            if (const auto& silent = frame->silent_users; !silent.empty())
                add_item_tag(
                    0, item, tags::silent_users, pmt::init_u8vector(silent.size(), silent));
            for (const tag_t& tag : d_tags->take(*frame))
                add_item_tag(0, item + tag.offset, tag.key, tag.value, tag.srcid);
        }
        d_tags->thin(d_sync->oldest_sample());
        if (d_sync->locked() != was_locked)
            d_reporter.update(*d_sync);
        return frame ? d_format.samples() : 0;
    }

    const frame_format d_format;
    const size_t d_antennas;
    mutable std::mutex d_mutex;
    sync_options d_options;
    std::atomic<bool> d_converter_changed = false;
    std::unique_ptr<frame_finder> d_sync;
    std::optional<sync_tags> d_tags;
    uint64_t d_samples = 0;
    std::vector<tag_t> d_found;
    unlock_watch d_unlock;
    std::vector<gr_complex> d_unfinished;
    sync_reporter d_reporter;
};

} // namespace

frame_sync::sptr
frame_sync::make(const frame_format& format, int antennas, const sync_options& given)
{
    format.check_antennas(antennas);
    sync_options options = given;
    options.sps = dsp::radio::checked_sps(format, options.sps);
    options.converter = given.converter.value_or(adc(0));
    check_converter(format, *options.converter);
    const std::vector<std::string> sample_formats{ "cf32", "sc16" };
    options.sample_format =
        sample_formats[dsp::choose("sample_format", options.sample_format, sample_formats)];
    if (options.sample_format != "cf32" && format.waveform() == "single-carrier")
        dsp::refuse("sample_format sc16 is for OFDM only: with a single carrier, convert to cf32");
    if (options.sample_rate != 0)
        dsp::checked("sample_rate", options.sample_rate, 1e-3, 1e12);
    dsp::checked("false_alarm_rate", options.false_alarm_rate, 1e-30, 1e-2);
    dsp::checked("stall_timeout", options.stall_timeout, 1e-3, 1e6);
    // The samples of two frames are kept, and this many take 1 GiB.
    constexpr int64_t most_samples = 1 << 26;
    if (int64_t(antennas) * format.length() * options.sps > most_samples)
        dsp::refuse("antennas x length x sps must be at most ",
                    most_samples,
                    ": use shorter frames or a lower sps");
    return gnuradio::make_block_sptr<frame_sync_impl>(format, antennas, options);
}

} // namespace gr::sohe_mimo
