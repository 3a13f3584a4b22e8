// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/sohe_mimo/packet_decoder.h>

#include "blocks/link/llr_reader.h"
#include "blocks/link/packet_outlet.h"
#include "blocks/link/packet_ports.h"
#include "blocks/link/packet_tag.h"
#include "blocks/link/user_activity.h"
#include "blocks/support/described_block.h"
#include "blocks/support/frame_block.h"
#include "dsp/checks.h"
#include "dsp/coding/packet_receiver.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

namespace gr::sohe_mimo {
namespace {

const pmt::pmt_t user_key = pmt::intern("user");
const pmt::pmt_t sequence_key = pmt::intern("sequence");

class packet_decoder_impl : public packet_decoder, public frame_block, public described_block
{
public:
    packet_decoder_impl(const frame_format& format,
                        const std::string& code,
                        const packet_decoder_options& options)
        : gr::sync_block("packet_decoder",
                         ports::symbols(format),
                         gr::io_signature::make(0, 1, format.users() * sizeof(gr_complex))),
          frame_block(format),
          d_rate(code),
          d_format(format),
          d_reader(format),
          d_receiver(format, code, options),
          d_heard(format.users()),
          d_totals(d_receiver.code().users()),
          d_layer_counts(format.users())
    {
        const size_t users = d_receiver.code().users();
        d_status.idle.resize(users);
        d_status.silent_frames = d_status.dropped = d_status.earlier = d_status.restarts =
            std::vector<uint64_t>(users);
        for (size_t user = 0; user < users; user++)
            d_outlets.emplace_back(*this,
                                   pdu_ports("out", user, users),
                                   dsp::checked("queue_packets", options.queue_packets, 1, 1e9),
                                   dsp::checked("max_wait", options.max_wait, 0, INFINITY));
    }

    packet_totals totals() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_totals;
    }

    packet_decoder_status status() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_status;
    }

    pmt::pmt_t described_settings() const override
    {
        return dictionary({ { "code", pmt::intern(d_rate) } });
    }

    bool start() override
    {
        for (packet_outlet& outlet : d_outlets)
            outlet.connect();
        return frame_block::start();
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const int given = frame_block::general_work(room, available, inputs, outputs);
        for (packet_outlet& outlet : d_outlets)
            outlet.flush();
        let_readers_catch_up();
        return given;
    }

private:
    void process(const void* in, void* out, frame_tags& tags, int) override
    {
        const auto* symbols = static_cast<const gr_complex*>(in);
        find_active_users(d_format, tags, d_heard);
        const packet_totals& counts =
            d_receiver.add_frame(read(symbols, tags),
                                 tags.number(),
                                 tags::as_count(tags.find(tags::frame)).has_value(),
                                 d_heard,
                                 [this](auto... packet) { return deliver(packet...); });
        record(counts);
        if (d_receiver.heard_other_traffic())
            warn_once("what arrives is not the test packets that are due, so those count as lost: "
                      "give both ends the same packet bytes, or for other traffic set "
                      "test_packet_bytes to 0 (--unknown-payload)");
        if (out) {
            std::copy_n(
                symbols, d_format.length() * d_format.users(), static_cast<gr_complex*>(out));
            const std::vector<uint8_t>& labels = d_receiver.sent_labels();
            tags.outdate(tags::decoding);
            tags.set(tags::sent_labels, pmt::init_u8vector(labels.size(), labels));
            tags.set(tags::packets, tags::from_packet_totals(by_layer(counts)));
        }
    }

    dsp::packet::received_frame read(const gr_complex* symbols, const frame_tags& tags)
    {
        const size_t size = d_receiver.code().received_bytes();
        if (size == 0)
            return { d_reader.read(symbols, tags), nullptr };
        const uint8_t* blocks = tags::as_bytes(tags.find(tags::transport_blocks), size);
        if (!blocks)
            warn_once(
                "a slot has no `transport_blocks` tag of this format, so its blocks are lost: "
                "feed this block from a receiver or an equalizer that writes its tags");
        return { nullptr, blocks };
    }

    //! The stream's users are NR's layers. A user's counts stand with its first.
    const packet_totals& by_layer(const packet_totals& counts)
    {
        for (const auto part :
             { &packet_totals::delivered, &packet_totals::lost, &packet_totals::bits })
            for (size_t user = 0; user < d_outlets.size(); user++)
                (d_layer_counts.*part)[d_receiver.code().first_layer(user)] = (counts.*part)[user];
        d_layer_counts.samples = counts.samples;
        return d_layer_counts;
    }

    bool deliver(size_t user, dsp::packet::header content, const uint8_t* payload)
    {
        packet_outlet& outlet = d_outlets[user];
        if (!outlet.has_readers())
            return true;
        if (!outlet.has_room()) {
            const std::lock_guard lock(d_mutex);
            if (const uint64_t count = ++d_status.dropped[user]; worth_logging(count))
                d_logger->warn("dropped a packet of user {}: the block that reads them is too "
                               "slow ({} so far)",
                               user,
                               count);
            return false;
        }
        pmt::pmt_t metadata = pmt::dict_add(pmt::make_dict(), user_key, pmt::from_long(user));
        metadata = pmt::dict_add(metadata, sequence_key, pmt::from_uint64(content.sequence));
        outlet.publish(pmt::cons(metadata, pmt::init_u8vector(content.length, payload)));
        return true;
    }

    void record(const packet_totals& counts)
    {
        const std::lock_guard lock(d_mutex);
        d_totals += counts;
        for (size_t user = 0; user < d_outlets.size(); user++) {
            const dsp::packet::packet_finder& finder = d_receiver.finder(user);
            d_status.idle[user] = finder.idle();
            d_status.silent_frames[user] = finder.silent_frames();
            d_status.earlier[user] = finder.losses().earlier();
            d_status.restarts[user] = finder.losses().restarts();
        }
    }

    // When the stream ends, GNU Radio ends the readers too, even with PDUs unread. Any call after
    // which no input is left may be the last, and waiting then holds up no frame.
    void let_readers_catch_up()
    {
        const auto input = detail()->input(0);
        const auto has_input = [&] {
            const gr::thread::scoped_lock lock(*input->mutex());
            return input->items_available() >= output_multiple();
        };
        detail()->d_tpb.notify_upstream(detail().get());
        for (packet_outlet& outlet : d_outlets)
            outlet.drain(has_input);
    }

    const std::string d_rate;
    const frame_format d_format;
    llr_reader d_reader;
    dsp::packet::packet_receiver d_receiver;
    std::vector<bool> d_heard;
    std::vector<packet_outlet> d_outlets;

    mutable std::mutex d_mutex;
    packet_totals d_totals, d_layer_counts;
    packet_decoder_status d_status;
};

} // namespace

packet_decoder::sptr packet_decoder::make(const frame_format& format,
                                          const std::string& code,
                                          const packet_decoder_options& options)
{
    return gnuradio::make_block_sptr<packet_decoder_impl>(format, code, options);
}

} // namespace gr::sohe_mimo
