// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/radio/radio_support.h"
#include "blocks/support/demand.h"
#include "blocks/support/tags.h"
#include "dsp/air/radio/checked_options.h"
#include "dsp/checks.h"
#include "dsp/sync/nr/slot_modulator.h"
#include "dsp/sync/ofdm/air_modulator.h"
#include "dsp/sync/single_carrier/modulator.h"

#include <gnuradio/sohe_mimo/packet_encoder.h>
#include <gnuradio/sohe_mimo/transmitter.h>

#include <numeric>
#include <utility>

namespace gr::sohe_mimo {
namespace {

using dsp::sync::air_modulator;

std::vector<size_t> chosen_users(const frame_format& format, std::optional<int> user)
{
    std::vector<size_t> users(user ? 1 : format.users());
    std::iota(
        users.begin(), users.end(), dsp::checked("user", user.value_or(0), 0, format.users() - 1));
    return users;
}

class transmitter_impl : public transmitter
{
public:
    transmitter_impl(const frame_format& format, const transmitter_options& options)
        : gr::block("transmitter",
                    channel_ports(format.users(), true),
                    channel_ports(options.user ? 1 : format.users(), options.vector_output)),
          d_format(format),
          d_sps(dsp::radio::checked_sps(format, options.sps)),
          d_users(format.users()),
          d_length(format.length()),
          d_amplitude(dsp::radio::checked_amplitude(options.amplitude)),
          d_sent_users(chosen_users(format, options.user)),
          d_start_time(options.start_time),
          d_frame(d_users * d_length),
          d_burst{ new_modulator() },
          d_frame_samples(d_burst.shaper->period() * d_sps)
    {
        dsp::radio::checked_start_time(d_start_time.value_or(0));
        set_output_multiple(d_sps);
        set_tag_propagation_policy(TPP_DONT);
        size_output_buffers(*this);
    }

    int frame_samples() const override { return d_frame_samples; }

    // unlock() empties the buffers as a new start does, so both begin a burst.
    bool start() override
    {
        d_burst = { new_modulator() };
        d_on_demand = dynamic_cast<packet_encoder*>(detail()->input(0)->buffer()->link().get());
        return true;
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = d_burst.shaper->queued() == 0 && !an_input_ended(*this);
    }

    int general_work(int space,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        air_modulator& shaper = *d_burst.shaper;
        size_t taken = 0, written = 0;
        while (written < size_t(space)) {
            const uint64_t sample = nitems_written(0) + written;
            if (shaper.queued() > 0) {
                const size_t count =
                    std::min({ shaper.queued(), air_modulator::batch, (space - written) / d_sps });
                write_channels(shaper.shape(count), count * d_sps, outputs, written);
                written += count * d_sps;
            } else if (taken < size_t(available[0])) {
                if (would_pile_up_filler(available[0] - taken, written)) {
                    if (taken + written > 0)
                        break;
                    if (demand::wait(*this))
                        continue;
                }
                taken += gather(static_cast<const gr_complex*>(inputs[0]), taken, available[0]);
                if (d_burst.gathered == d_length)
                    queue_frame(sample);
            } else if (taken + written > 0 || !an_input_ended(*this)) {
                break;
            } else if (!queue_end(sample)) {
                return WORK_DONE;
            }
        }
        consume_each(taken);
        return written;
    }

private:
    struct burst {
        std::unique_ptr<air_modulator> shaper;
        //! The tags of the frame that is being gathered, at offsets from its start.
        std::vector<tag_t> tags = {};
        size_t gathered = 0;
        uint64_t next_number = 0;
        bool open = false;
    };

    std::unique_ptr<air_modulator> new_modulator() const
    {
        if (d_format.waveform() == "nr")
            return std::make_unique<dsp::nr::slot_modulator>(d_format, d_amplitude, d_sent_users);
        if (d_format.waveform() == "ofdm")
            return std::make_unique<dsp::ofdm::air_modulator>(d_format, d_amplitude, d_sent_users);
        return std::make_unique<dsp::sync::modulator>(
            d_format, root_raised_cosine(), d_sps, d_amplitude, d_sent_users);
    }

    // A packet_encoder runs two frames ahead only with frames that hold no filler.
    bool would_pile_up_filler(size_t available, size_t written) const
    {
        return d_on_demand && available < 2 * d_length &&
               !demand::is_short(*this, written, d_frame_samples / 4);
    }

    size_t gather(const gr_complex* input, size_t first, size_t available)
    {
        const size_t count = std::min(available - first, d_length - d_burst.gathered);
        std::copy_n(input + first * d_users, count * d_users, &d_frame[d_burst.gathered * d_users]);
        std::vector<tag_t> found;
        get_tags_in_window(found, 0, first, first + count);
        for (tag_t& tag : found) {
            tag.offset += d_burst.gathered - first - nitems_read(0);
            d_burst.tags.push_back(tag);
        }
        d_burst.gathered += count;
        return count;
    }

    void queue_frame(uint64_t sample)
    {
        for (const tag_t& tag : std::exchange(d_burst.tags, {})) {
            if (tag.key != tags::frame)
                add_item_tag(0,
                             sample + d_burst.shaper->step_of(tag.offset) * d_sps,
                             tag.key,
                             tag.value,
                             tag.srcid);
            else if (tag.offset == 0)
                d_burst.next_number = tags::as_count(tag.value).value_or(d_burst.next_number);
        }
        if (!std::exchange(d_burst.open, true)) {
            const auto number = pmt::from_uint64(d_burst.next_number);
            add_item_tag(0, sample, usrp::tx_sob, pmt::PMT_T);
            add_item_tag(0,
                         sample,
                         usrp::tx_frame,
                         pmt::make_tuple(number, pmt::from_long(d_frame_samples)));
            if (d_start_time)
                add_item_tag(0, sample, usrp::tx_time, radio_time().after(*d_start_time).value());
        }
        d_burst.shaper->queue_frame(d_burst.next_number++, d_frame.data());
        d_burst.gathered = 0;
    }

    bool queue_end(uint64_t sample)
    {
        if (!std::exchange(d_burst.open, false))
            return false;
        d_burst.shaper->queue_end(d_burst.next_number);
        add_item_tag(0, sample + d_burst.shaper->queued() * d_sps - 1, usrp::tx_eob, pmt::PMT_T);
        return true;
    }

    const frame_format d_format;
    const size_t d_sps, d_users, d_length;
    const float d_amplitude;
    const std::vector<size_t> d_sent_users;
    const std::optional<double> d_start_time;
    std::vector<gr_complex> d_frame;
    burst d_burst;
    const int d_frame_samples;
    bool d_on_demand = false;
};

} // namespace

transmitter::sptr transmitter::make(const frame_format& format, const transmitter_options& options)
{
    return gnuradio::make_block_sptr<transmitter_impl>(format, options);
}

} // namespace gr::sohe_mimo
