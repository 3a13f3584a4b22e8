// SPDX-License-Identifier: GPL-3.0-or-later

// The sample path of usrp_array_sink.
#include "bindings.h"
#include "usrp_ports.h"

#include "blocks/radio/usrp_tags.h"
#include "blocks/support/unlock_watch.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/sohe_mimo/packet_encoder.h>
#include <pybind11/functional.h>

#include <atomic>
#include <chrono>
#include <cmath>
#include <exception>
#include <mutex>
#include <thread>

namespace {

using steady = std::chrono::steady_clock;
using gr::sohe_mimo::radio_time;
using gr::sohe_mimo::unlock_watch;
namespace usrp = gr::sohe_mimo::usrp;
using usrp::streams, usrp::tile, usrp::vectors;
//! A radio_time as Python has it.
using time_pair = std::pair<uint64_t, double>;

//! Seconds on the clock of Python's time.monotonic().
double monotonic()
{
    return std::chrono::duration<double>(steady::now().time_since_epoch()).count();
}

//! Counts what gr-uhd's sink reports to port `events`.
class event_counter : public gr::block
{
public:
    // gr-uhd reports from a thread that outlives the flowgraph, and aborts the program if the
    // listener is gone. So a counter, which holds nothing else, is never freed.
    static std::shared_ptr<event_counter> make()
    {
        static auto& kept = *new std::vector<std::shared_ptr<event_counter>>;
        return kept.emplace_back(gnuradio::make_block_sptr<event_counter>());
    }

    event_counter()
        : gr::block("usrp_events", gr::io_signature::make(0, 0, 0), gr::io_signature::make(0, 0, 0))
    {
        message_port_register_in(d_port);
        set_msg_handler(d_port, [this](const pmt::pmt_t& message) { count(message); });
    }

    struct counts {
        uint64_t underflows = 0, late_packets = 0, lost_packets = 0;
        //! The monotonic() times of the last underflow or late packet, and of the last lost one.
        double last_late = 0, last_lost = 0;
    };

    // The last events come after the scheduler has ended this block, so this reads the port too.
    counts read()
    {
        while (const pmt::pmt_t message = delete_head_nowait(d_port))
            count(message);
        const std::lock_guard lock(d_mutex);
        return d_counts;
    }

private:
    void count(const pmt::pmt_t& message)
    {
        const auto events = pmt::dict_ref(pmt::cdr(message), pmt::mp("event_code"), pmt::PMT_NIL);
        const auto add = [&](const char* event, uint64_t& counter, double& time) {
            if (pmt::list_has(events, pmt::mp(event))) {
                counter++;
                time = monotonic();
            }
        };
        const std::lock_guard lock(d_mutex);
        add("underflow", d_counts.underflows, d_counts.last_late);
        add("underflow_in_packet", d_counts.underflows, d_counts.last_late);
        add("time_error", d_counts.late_packets, d_counts.last_late);
        add("seq_error", d_counts.lost_packets, d_counts.last_lost);
        add("seq_error_in_burst", d_counts.lost_packets, d_counts.last_lost);
    }

    const pmt::pmt_t d_port = pmt::mp("events");
    std::mutex d_mutex;
    counts d_counts;
};

/*!
 * Splits the channels, and carries out the bursts that _usrp/timetable.py plans. It skips the
 * samples before a burst's first, and passes none on sooner than the lead before it is due.
 */
class channel_splitter : public gr::block
{
public:
    //! A burst's first sample, and its time.
    using burst = std::pair<uint64_t, time_pair>;
    using frame_tag = std::pair<uint64_t, long>;
    //! These are the Timetable's methods of the same names.
    using begin =
        std::function<burst(uint64_t, std::optional<time_pair>, std::optional<frame_tag>, bool)>;
    using review = std::function<std::optional<burst>(uint64_t, int)>;
    using departure = std::function<double(uint64_t)>;
    using timetable = std::tuple<begin, review, departure>;

    //! \param leads in seconds: for a stream from a packet_encoder, and for any other
    channel_splitter(int channels,
                     timetable methods,
                     std::shared_ptr<event_counter> events,
                     double sample_rate,
                     std::pair<double, double> leads,
                     int buffer)
        : gr::block("usrp_channel_splitter", vectors(channels), streams(channels)),
          d_events(std::move(events)),
          d_sample_rate(sample_rate),
          d_leads(leads)
    {
        std::tie(d_begin, d_review, d_departure) = methods;
        set_tag_propagation_policy(TPP_DONT);
        for (int port = 0; port < channels; port++)
            set_min_output_buffer(port, buffer);
    }

    uint64_t samples() const { return d_samples; }

    bool start() override
    {
        d_resumed = d_unlock.resumes(*this);
        if (!d_resumed)
            d_samples = 0;
        gr::block* source = this;
        while (source->detail()->ninputs() > 0)
            source = source->detail()->input(0)->buffer()->link().get();
        d_lead =
            dynamic_cast<gr::sohe_mimo::packet_encoder*>(source) ? d_leads.first : d_leads.second;
        return true;
    }

    // A radio that is closed falls silent at once. So a flowgraph whose input has ended goes on
    // until the last sample has left, unless it is stopped.
    bool stop() override
    {
        // A stop that came first has cleared its request, and is unwinding this thread.
        if (!detail() || !detail()->input(0)->done() || std::uncaught_exceptions() > 0)
            return true;
        const double end = d_departure(d_samples);
        while (monotonic() < end && !boost::this_thread::interruption_requested())
            std::this_thread::sleep_for(std::chrono::milliseconds(10));
        return true;
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        int items = plan_tagged_burst(std::min(room, available[0]));
        if (d_next && d_next->first > d_samples) {
            take(std::min<uint64_t>(items, d_next->first - d_samples), true);
            return 0;
        }
        if (d_next) {
            const auto [seconds, fraction] = std::exchange(d_next, std::nullopt)->second;
            // In this order, as gr-uhd forgets the time at a `tx_sob`.
            add_item_tag(0, nitems_written(0), usrp::tx_sob, pmt::PMT_T);
            add_item_tag(
                0, nitems_written(0), usrp::tx_time, radio_time{ seconds, fraction }.value());
            d_next_reading = 0;
        } else if (is_review_due() && (d_next = d_review(d_samples + 1, unread()))) {
            add_item_tag(0, nitems_written(0), usrp::tx_eob, pmt::PMT_T);
            items = 1;
        }
        items = wait_for_lead(items);

        const auto* in = static_cast<const gr_complex*>(inputs[0]);
        const size_t channels = outputs.size();
        for (int first = 0; first < items; first += tile)
            for (size_t channel = 0; channel < channels; channel++)
                for (int i = first, end = std::min(first + tile, items); i < end; i++)
                    static_cast<gr_complex*>(outputs[channel])[i] = in[i * channels + channel];
        take(items, false);
        return items;
    }

private:
    /*!
     * Plans a burst at the stream's first sample, and at each `tx_sob` or `tx_time`.
     * \returns how many items come before the next such tag
     */
    int plan_tagged_burst(int items)
    {
        const uint64_t first = nitems_read(0);
        bool begins = first == 0;
        std::optional<time_pair> asked;
        std::optional<frame_tag> frame;
        get_tags_in_window(d_tags, 0, 0, items);
        for (const gr::tag_t& tag : d_tags) {
            const bool marks_burst = tag.key == usrp::tx_sob || tag.key == usrp::tx_time;
            begins = begins || (marks_burst && tag.offset == first);
            if (tag.offset > first)
                items = marks_burst ? std::min<int>(items, tag.offset - first) : items;
            else if (tag.key == usrp::tx_frame)
                frame = { pmt::to_uint64(pmt::tuple_ref(tag.value, 0)),
                          pmt::to_long(pmt::tuple_ref(tag.value, 1)) };
            else if (const auto time = radio_time::parse(tag.value); time && marks_burst)
                asked = { time->seconds, time->fraction };
        }
        if (begins)
            d_next = d_begin(d_samples, asked, frame, d_resumed && first == 0);
        return items;
    }

    //! Consumes items. The tags of skipped ones, such as commands, go to the next that is sent.
    void take(int items, bool skipped)
    {
        for (gr::tag_t& tag : d_tags) {
            const uint64_t item = tag.offset - nitems_read(0);
            if (item >= uint64_t(items) || tag.key == usrp::tx_sob || tag.key == usrp::tx_time ||
                (skipped && tag.key == usrp::tx_eob))
                continue;
            tag.offset = nitems_written(0) + (skipped ? 0 : item);
            add_item_tag(0, tag);
        }
        consume_each(items);
        d_samples += items;
    }

    //! After each event, and once a second.
    bool is_review_due()
    {
        const event_counter::counts events = d_events->read();
        if (std::max({ events.last_late, events.last_lost, monotonic() - 1 }) < d_reviewed)
            return false;
        d_reviewed = monotonic();
        return true;
    }

    //! The samples that gr-uhd has yet to take.
    int unread() const
    {
        const gr::buffer_sptr buffer = detail()->output(0);
        const gr::thread::scoped_lock lock(*buffer->mutex());
        return buffer->reader(0)->items_available();
    }

    //! Sleeps until some of the items are due within the lead, and says how many.
    int wait_for_lead(int items)
    {
        if (std::isinf(d_lead))
            return items;
        // In steps of a quarter, so that the radio always has three quarters of the lead.
        items = std::clamp<double>(d_lead / 4 * d_sample_rate, 1, items);
        const uint64_t end = d_samples + items;
        while (true) {
            // The host's clock drifts from the radio's, which is therefore read once a second.
            if (monotonic() > d_next_reading) {
                d_origin = d_departure(end) - end / d_sample_rate;
                d_next_reading = monotonic() + 1;
            }
            const double wait = d_origin + end / d_sample_rate - d_lead - monotonic();
            if (wait <= 0)
                return items;
            boost::this_thread::sleep(
                boost::posix_time::microseconds(long(1e6 * std::min(wait, 1.0)) + 1));
        }
    }

    begin d_begin;
    review d_review;
    departure d_departure;
    const std::shared_ptr<event_counter> d_events;
    const double d_sample_rate;
    const std::pair<double, double> d_leads;
    double d_lead = 0;
    unlock_watch d_unlock;
    bool d_resumed = false;
    std::optional<burst> d_next; //!< planned, and not yet begun
    //! Times by monotonic(). The origin is when sample 0 would have left in the present burst.
    double d_reviewed = 0, d_origin = 0, d_next_reading = 0;
    std::vector<gr::tag_t> d_tags;
    std::atomic<uint64_t> d_samples = 0; //!< taken from the input, skipped ones included
};

} // namespace

void bind_usrp_sink(py::module_& module)
{
    using counts = event_counter::counts;
    py::class_<counts>(module, "_usrp_counts")
        .def_readonly("underflows", &counts::underflows)
        .def_readonly("late_packets", &counts::late_packets)
        .def_readonly("lost_packets", &counts::lost_packets)
        .def_readonly("last_late", &counts::last_late)
        .def_readonly("last_lost", &counts::last_lost);
    block_class<event_counter>(module, "_usrp_events")
        .def(py::init(&event_counter::make))
        .def("read", &event_counter::read);

    block_class<channel_splitter>(module, "_channel_splitter")
        .def(py::init<int,
                      channel_splitter::timetable,
                      const std::shared_ptr<event_counter>&,
                      double,
                      std::pair<double, double>,
                      int>())
        .def("samples", &channel_splitter::samples);
}
