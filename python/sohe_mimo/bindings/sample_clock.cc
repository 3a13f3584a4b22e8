// SPDX-License-Identifier: GPL-3.0-or-later
// What turns simulated samples into a radio's stream: they come on time, or not at all.

#include "bindings.h"

#include "blocks/radio/usrp_tags.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>

#include <boost/thread/thread.hpp>

#include <atomic>
#include <chrono>
#include <cstring>

namespace {

/*!
 * Passes vectors of samples on at their rate. When its output is full it drops them, as a USRP
 * does, and tags the next that it keeps with its `rx_time`. When its input comes late the clock
 * waits, so that a slow simulation is not taken for a slow receiver.
 */
class sample_clock : public gr::block
{
public:
    //! \param span the samples after which it ends, dropped ones included
    sample_clock(int antennas, double sample_rate, double frequency, uint64_t span, int buffer)
        : gr::block("sample_clock",
                    gr::io_signature::make(1, 1, antennas * sizeof(gr_complex)),
                    gr::io_signature::make(1, 1, antennas * sizeof(gr_complex))),
          d_sample_rate(sample_rate),
          d_frequency(frequency),
          d_span(span),
          d_buffer(buffer),
          d_packet(std::clamp<double>(packet_seconds * sample_rate, 1, buffer / 8))
    {
        set_tag_propagation_policy(TPP_DONT);
        set_min_output_buffer(0, buffer);
    }

    uint64_t samples() const { return d_kept; }
    //! The share of real time at which the clock has run.
    double pace() const { return d_position / (d_position + d_waited * d_sample_rate + 1e-9); }
    void finish() { d_finished = true; }

    void forecast(int, gr_vector_int& required) override { required[0] = !d_finished; }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (d_finished || d_position == d_span)
            return WORK_DONE;
        const int items = std::min<uint64_t>(std::min(available[0], d_packet), d_span - d_position);
        wait_for(d_position + items);
        // The scheduler does not call a block whose output is full, so one item stays free. After
        // a gap there must be room for a while, or no whole frame would lie between two gaps.
        const bool keeps = room > (d_after_gap ? d_buffer / 4 : items);
        if (keeps) {
            if (d_after_gap)
                tag_time();
            std::memcpy(outputs[0], inputs[0], items * input_signature()->sizeof_stream_item(0));
            d_kept += items;
        }
        d_after_gap = !keeps;
        d_position += items;
        consume_each(items);
        return keeps ? items : 0;
    }

private:
    //! As a B210's packet of 2040 samples lasts at 1 MS/s.
    static constexpr double packet_seconds = 0.002;

    template <class Clock>
    static double seconds_on()
    {
        return std::chrono::duration<double>(Clock::now().time_since_epoch()).count();
    }

    //! A delay of up to half the buffer is made up for.
    void wait_for(uint64_t sample)
    {
        const double now = seconds_on<std::chrono::steady_clock>();
        if (d_position == 0) {
            d_origin = now;
            d_start = d_start.after(seconds_on<std::chrono::system_clock>());
        }
        const double early = d_origin + d_waited + sample / d_sample_rate - now;
        if (early > 0)
            boost::this_thread::sleep(boost::posix_time::microseconds(long(1e6 * early)));
        else
            d_waited = d_waited + std::max(-early - d_buffer / 2 / d_sample_rate, 0.0);
    }

    void tag_time()
    {
        namespace keys = gr::sohe_mimo::usrp;
        const auto time = d_start.after(static_cast<long double>(d_position) / d_sample_rate);
        add_item_tag(0, nitems_written(0), keys::rx_time, time.value());
        add_item_tag(0, nitems_written(0), keys::rx_rate, pmt::from_double(d_sample_rate));
        add_item_tag(0, nitems_written(0), keys::rx_freq, pmt::from_double(d_frequency));
    }

    const double d_sample_rate, d_frequency;
    const uint64_t d_span;
    const int d_buffer, d_packet; //!< items
    gr::sohe_mimo::radio_time d_start;
    double d_origin = 0; //!< when the first sample came, by the steady clock
    bool d_after_gap = true;
    std::atomic<double> d_waited = 0; //!< seconds
    std::atomic<uint64_t> d_position = 0, d_kept = 0;
    std::atomic<bool> d_finished = false;
};

double output_fullness(const gr::block_sptr& block)
{
    const gr::buffer_sptr buffer = block->detail()->output(0);
    const gr::thread::scoped_lock lock(*buffer->mutex());
    return 1 - double(buffer->space_available()) / buffer->bufsize();
}

} // namespace

void bind_sample_clock(py::module_& module)
{
    block_class<sample_clock>(module, "_sample_clock")
        .def(py::init(&gnuradio::make_block_sptr<sample_clock, int, double, double, uint64_t, int>))
        .def("samples", &sample_clock::samples)
        .def("pace", &sample_clock::pace)
        .def("finish", &sample_clock::finish);
    module.def("_output_fullness", &output_fullness, "Of a block that has been started; 0 to 1.");
}
