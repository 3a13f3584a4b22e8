// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/radio/radio_support.h"
#include "blocks/support/described_block.h"
#include "blocks/support/tag_table.h"
#include "dsp/air/radio/checked_options.h"
#include "dsp/air/radio/overflow_schedule.h"
#include "dsp/air/radio/radio_link.h"
#include "dsp/checks.h"

#include <gnuradio/sohe_mimo/radio_simulator.h>

#include <mutex>

namespace gr::sohe_mimo {
namespace {

using namespace dsp::radio;

//! All that changes as samples pass.
struct simulation {
    radio_link link;
    overflow_schedule overflows;
    size_t unsent = 0;
};

class radio_simulator_impl : public radio_simulator, public described_block
{
public:
    radio_simulator_impl(const frame_format& format, int antennas, const simulator_options& options)
        : gr::block("radio_simulator",
                    channel_ports(format.users(), options.vector_ports),
                    channel_ports(antennas, options.vector_ports)),
          d_format(format),
          d_options(options),
          d_now{ { format, size_t(antennas), options }, overflow_schedule(options) }
    {
        d_options.ebn0 = d_now.link.ebn0();
        d_options.air.snr.reset();
        set_tag_propagation_policy(TPP_DONT);
        size_output_buffers(*this);
    }

    std::vector<std::vector<gr_complex>> channel() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_now.link.first_channel();
    }

    std::vector<double> path_delays() const override
    {
        const std::lock_guard lock(d_mutex);
        std::vector<double> delays;
        for (const auto& path : d_now.link.paths())
            delays.push_back(path.delay);
        return delays;
    }

    pmt::pmt_t described_settings() const override
    {
        const std::lock_guard lock(d_mutex);
        return live_options();
    }

    void set_ebn0(double ebn0) override
    {
        const std::lock_guard lock(d_mutex);
        d_now.link.set_ebn0(ebn0);
        d_changed |= std::exchange(d_options.ebn0, ebn0) != ebn0;
    }

    void set_frequency_offset(double offset) override
    {
        const std::lock_guard lock(d_mutex);
        d_changed |= std::exchange(d_options.frequency_offset,
                                   checked_frequency_offset(d_format, offset)) != offset;
        d_now.link.set_frequency_offset(offset);
    }

    void overflow(uint64_t samples, bool tagged) override
    {
        const std::lock_guard lock(d_mutex);
        d_now.overflows.drop(samples, tagged);
    }

    bool start() override
    {
        const std::lock_guard lock(d_mutex);
        if (std::exchange(d_has_run, true) && nitems_written(0) == 0)
            d_now = { { d_format, d_now.link.received().rows(), d_options },
                      overflow_schedule(d_options) };
        return true;
    }

    void forecast(int, gr_vector_int& required) override
    {
        const bool starved = d_now.unsent == 0 && d_now.link.input().wanted() > 0;
        std::fill(required.begin(), required.end(), starved && !an_input_ended(*this));
    }

    int general_work(int space,
                     gr_vector_int& counts,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const size_t available = *std::min_element(counts.begin(), counts.end());
        if (available == 0 && an_input_ended(*this))
            d_now.link.input().finish();
        if (d_now.unsent == 0 && d_now.link.input().drained())
            return WORK_DONE;

        size_t taken = 0, written = 0;
        while (written < size_t(space)) {
            const std::lock_guard lock(d_mutex);
            if (d_now.unsent > 0) {
                written += deliver(space - written, outputs, written);
            } else if (d_now.link.input().wanted() == 0 && !d_now.link.input().drained()) {
                d_now.link.receive();
                d_now.unsent = block_length;
                if (std::exchange(d_changed, false))
                    add_item_tag(0, nitems_written(0) + written, tags::settings, live_options());
            } else if (taken < available) {
                const size_t count = std::min(d_now.link.input().wanted(), available - taken);
                d_now.link.input().append(inputs, taken, count);
                taken += count;
            } else {
                break;
            }
        }
        consume_each(taken);
        return written;
    }

private:
    pmt::pmt_t live_options() const
    {
        return dictionary({ { "ebn0", pmt::from_double(d_options.ebn0) },
                            { "frequency_offset", pmt::from_double(d_options.frequency_offset) } });
    }

    //! \returns how many samples it wrote
    size_t deliver(size_t space, gr_vector_void_star& outputs, size_t first)
    {
        const auto run = d_now.overflows.next(std::min(space, d_now.unsent));
        if (run.kept)
            write_channels(
                d_now.link.received(), run.length, outputs, first, block_length - d_now.unsent);
        d_now.unsent -= run.length;
        for (size_t port = 0; run.tagged && port < outputs.size(); port++) {
            const auto time =
                radio_time()
                    .after(d_options.start_time)
                    .after(static_cast<long double>(run.start) / d_options.sample_rate);
            const uint64_t item = nitems_written(port) + first;
            add_item_tag(port, item, usrp::rx_time, time.value());
            add_item_tag(port, item, usrp::rx_rate, pmt::from_double(d_options.sample_rate));
            add_item_tag(port, item, usrp::rx_freq, pmt::from_double(d_options.center_frequency));
        }
        return run.kept ? run.length : 0;
    }

    const frame_format d_format;
    mutable std::mutex d_mutex;
    simulator_options d_options;
    simulation d_now;
    bool d_has_run = false, d_changed = false;
};

} // namespace

radio_simulator::sptr
radio_simulator::make(const frame_format& format, int antennas, const simulator_options& options)
{
    return gnuradio::make_block_sptr<radio_simulator_impl>(
        format, antennas, checked_options(format, antennas, options));
}

} // namespace gr::sohe_mimo
