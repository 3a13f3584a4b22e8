// SPDX-License-Identifier: GPL-3.0-or-later

// The sample path of usrp_array_source.
#include "bindings.h"
#include "usrp_ports.h"

#include "blocks/radio/usrp_tags.h"
#include "blocks/support/unlock_watch.h"

#include <pybind11/functional.h>

#include <atomic>
#include <chrono>
#include <cmath>

namespace {

using steady = std::chrono::steady_clock;
using gr::sohe_mimo::radio_time;
using gr::sohe_mimo::unlock_watch;
namespace usrp = gr::sohe_mimo::usrp;
using usrp::streams, usrp::tile, usrp::vectors;

/*!
 * Joins the channels, with the tags of the first. It has the radio started when the flowgraph runs,
 * and again whenever it stays silent. It ends after `span` samples of the radio's time.
 */
class channel_joiner : public gr::sync_block
{
public:
    //! Starts the radio, and returns the seconds to wait before the next attempt. Its argument is 0
    //! at the flowgraph's start, and else counts the attempts since the last sample, from 1.
    using starter = std::function<double(int)>;

    channel_joiner(gr::basic_block_sptr radio,
                   int channels,
                   starter start,
                   double sample_rate,
                   uint64_t span,
                   int buffer)
        : gr::sync_block("usrp_channel_joiner", streams(channels), vectors(channels)),
          d_radio(std::move(radio)),
          d_start(std::move(start)),
          d_sample_rate(sample_rate),
          d_span(span ? span : INT64_MAX)
    {
        set_tag_propagation_policy(TPP_DONT);
        set_min_output_buffer(0, buffer);
    }

    uint64_t samples() const { return d_samples; }
    void finish() { d_finished = true; }

    //! Seconds for which there has been room for samples, but none have come.
    double silence() const
    {
        const steady::time_point since = d_starved_since;
        return since == never ? 0 : std::chrono::duration<double>(steady::now() - since).count();
    }

    // After lock() and unlock() the stream goes on. After a new start it begins again.
    bool start() override
    {
        if (!d_unlock.resumes(*this)) {
            d_samples = d_position = 0;
            d_origin.reset();
        }
        d_attempt = 0;
        return true;
    }

    bool stop() override
    {
        d_starved_since = never;
        d_finished = false;
        return true;
    }

    // The scheduler asks only when the output has room, and four times a second while it waits.
    void forecast(int items, gr_vector_int& required) override
    {
        if (d_starved_since.load() == never)
            d_starved_since = steady::now();
        if (!d_finished && (d_attempt == 0 || silence() > d_patience))
            d_patience = silence() + d_start(d_attempt++);
        std::fill(required.begin(), required.end(), d_finished ? 0 : items);
    }

    int work(int items, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        d_starved_since = never;
        d_attempt = 1;
        d_patience = silent_seconds;
        if (d_finished)
            return end();
        items = until_next_time(items);
        if (d_position >= d_span)
            return end();
        items = std::min<int64_t>(items, d_span - d_position);

        for (const gr::tag_t& tag : d_tags)
            if (tag.offset < nitems_read(0) + items)
                add_item_tag(0, tag);
        auto* out = static_cast<gr_complex*>(outputs[0]);
        const size_t channels = inputs.size();
        for (int first = 0; first < items; first += tile)
            for (size_t channel = 0; channel < channels; channel++)
                for (int i = first, end = std::min(first + tile, items); i < end; i++)
                    out[i * channels + channel] =
                        static_cast<const gr_complex*>(inputs[channel])[i];
        d_position += items;
        d_samples += items;
        return items;
    }

private:
    static constexpr steady::time_point never = steady::time_point::max();
    static constexpr double silent_seconds = 1;

    // A source learns of the end only when its buffer is full, which a silent radio's never is.
    int end()
    {
        d_radio->_post(pmt::mp("system"), pmt::cons(pmt::mp("done"), pmt::from_long(1)));
        return WORK_DONE;
    }

    //! Takes an `rx_time` on the first item, and says how many items come before the next.
    int until_next_time(int items)
    {
        get_tags_in_window(d_tags, 0, 0, items);
        for (const gr::tag_t& tag : d_tags) {
            const auto time =
                tag.key == usrp::rx_time ? radio_time::parse(tag.value) : std::nullopt;
            if (time && tag.offset > nitems_read(0)) {
                items = std::min<int>(items, tag.offset - nitems_read(0));
            } else if (time) {
                d_origin = d_origin.value_or(*time);
                const double seconds = time->since(*d_origin);
                d_position = std::max<int64_t>(d_position, std::llround(seconds * d_sample_rate));
            }
        }
        return items;
    }

    const gr::basic_block_sptr d_radio;
    const starter d_start;
    const double d_sample_rate;
    const int64_t d_span;
    unlock_watch d_unlock;
    int d_attempt = 0;
    //! The silence at which the radio is started again.
    double d_patience = 0;
    std::vector<gr::tag_t> d_tags;
    std::optional<radio_time> d_origin;
    //! Samples since the first, those in gaps included.
    int64_t d_position = 0;
    std::atomic<uint64_t> d_samples = 0;
    std::atomic<bool> d_finished = false;
    std::atomic<steady::time_point> d_starved_since = never;
};

} // namespace

void bind_usrp_source(py::module_& module)
{
    sync_block_class<channel_joiner>(module, "_channel_joiner")
        .def(py::init<const gr::basic_block_sptr&,
                      int,
                      channel_joiner::starter,
                      double,
                      uint64_t,
                      int>())
        .def("samples", &channel_joiner::samples)
        .def("silence", &channel_joiner::silence)
        .def("finish", &channel_joiner::finish);
}
