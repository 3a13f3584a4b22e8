// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/sohe_mimo/packet_encoder.h>

#include "blocks/link/packet_ports.h"
#include "blocks/link/packet_sender.h"
#include "blocks/support/demand.h"
#include "blocks/support/ports.h"
#include "dsp/checks.h"
#include "dsp/coding/send_queue.h"

#include <mutex>

namespace gr::sohe_mimo {
namespace {

using dsp::packet::largest_payload;
using dsp::packet::send_queue;

//! Why a message cannot be sent, or null. `block_bytes` is 0 for packets.
const char* fault_of(const pmt::pmt_t& message, size_t block_bytes)
{
    if (!message || !pmt::is_pair(message) || !pmt::is_u8vector(pmt::cdr(message)))
        return "is not a PDU of bytes, a pair of metadata and a u8vector";
    const size_t length = pmt::length(pmt::cdr(message));
    if (block_bytes)
        return length == block_bytes ? nullptr : "is not the size of the user's transport block";
    if (length == 0)
        return "is empty";
    return length > largest_payload ? "is longer than 65535 bytes" : nullptr;
}

class packet_encoder_impl : public packet_encoder, public packet_sender
{
public:
    packet_encoder_impl(const frame_format& format,
                        const std::string& code,
                        const packet_encoder_options& options)
        : gr::sync_block("packet_encoder", ports::none(), ports::symbols(format)),
          packet_sender(format, code, options.frames, 0),
          d_length(format.length()),
          d_queue_bytes(
              dsp::checked("queue_bytes", options.queue_bytes, dsp::packet::packet_bytes(1), 1e12))
    {
        const size_t users = coding().users();
        const std::vector<uint64_t> zeros(users);
        d_status = { zeros, zeros, zeros, zeros };
        for (size_t user = 0; user < users; user++) {
            d_queues.push_back(new_queue(user));
            for (const pmt::pmt_t& port : pdu_ports("in", user, users)) {
                d_ports.emplace_back(port, user);
                message_port_register_in(port);
                set_msg_handler(port, [this, user](const pmt::pmt_t& pdu) { take(user, pdu); });
            }
        }
    }

    int frame_bytes() const override { return coding().bytes(0); }
    void finish() override { d_finishing = true; }

    packet_encoder_status status() const override
    {
        const std::lock_guard lock(d_status_mutex);
        return d_status;
    }

    // It waits here, as the scheduler lets a source that returns no items sleep for 250 ms.
    int work(int items, gr_vector_const_void_star&, gr_vector_void_star& outputs) override
    {
        for (d_overdue = false;; d_overdue = !demand::wait(*this)) {
            d_all_taken = d_finishing;
            for (const auto& [port, user] : d_ports)
                while (const pmt::pmt_t pdu = delete_head_nowait(port))
                    take(user, pdu);
            if (const int sent = send(outputs[0], items))
                return sent;
            if (at_frame_limit() || has_ended())
                return WORK_DONE;
        }
    }

private:
    void take(size_t user, const pmt::pmt_t& message)
    {
        const std::lock_guard lock(d_status_mutex);
        if (const char* fault =
                fault_of(message, coding().sends_blocks() ? coding().bytes(user) : 0)) {
            if (const uint64_t count = ++d_status.invalid[user]; worth_logging(count))
                d_logger->warn(
                    "dropped a message of user {}: it {} ({} so far)", user, fault, count);
            return;
        }
        size_t length;
        const uint8_t* payload = pmt::u8vector_elements(pmt::cdr(message), length);
        send_queue& queue = d_queues[user];
        if (queue.waiting() + dsp::packet::packet_bytes(length) > d_queue_bytes) {
            if (const uint64_t count = ++d_status.dropped[user]; worth_logging(count))
                d_logger->warn("dropped a PDU of user {}, whose queue is full: send more slowly, "
                               "or raise queue_bytes ({} so far)",
                               user,
                               count);
            return;
        }
        queue.push(payload, length);
        d_status.accepted[user]++;
        d_status.waiting_bytes[user] = queue.waiting();
    }

    // A frame with no filler delays nothing, so it need not wait until it is wanted.
    bool has_frame(int item) override
    {
        return !has_ended() &&
               (std::exchange(d_overdue, false) || all_users(&send_queue::fills_a_frame) ||
                demand::is_short(*this, item, d_length));
    }

    void fill(size_t user, uint64_t number, uint8_t* bytes) override
    {
        d_queues[user].pop_frame(number, bytes);
        const std::lock_guard lock(d_status_mutex);
        d_status.waiting_bytes[user] = d_queues[user].waiting();
    }

    bool has_ended() const { return d_all_taken && all_users(&send_queue::has_sent_idle_frame); }

    bool all_users(bool (send_queue::*test)() const) const
    {
        return std::all_of(d_queues.begin(), d_queues.end(), std::mem_fn(test));
    }

    const int d_length;
    const size_t d_queue_bytes;
    std::vector<std::pair<pmt::pmt_t, size_t>> d_ports; //!< and their users
    std::vector<send_queue> d_queues;
    std::atomic<bool> d_finishing = false;
    bool d_all_taken = false; //!< the ports were emptied after finish()
    bool d_overdue = false;   //!< no reader has asked for a frame for too long

    mutable std::mutex d_status_mutex;
    packet_encoder_status d_status;
};

} // namespace

packet_encoder::sptr packet_encoder::make(const frame_format& format,
                                          const std::string& code,
                                          const packet_encoder_options& options)
{
    return gnuradio::make_block_sptr<packet_encoder_impl>(format, code, options);
}

} // namespace gr::sohe_mimo
