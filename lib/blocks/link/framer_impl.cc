// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/sohe_mimo/framer.h>

#include "blocks/support/frame_sender.h"
#include "blocks/support/ports.h"
#include "dsp/checks.h"
#include "dsp/grid/symbols.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

namespace gr::sohe_mimo {
namespace {

//! One user's bits on their way into the next frame.
struct user_queue {
    unsigned bits = 0; //!< the low `held` are still to go
    int held = 0;
    int labels = 0; //!< in the frame so far
    bool ended = false;
};

class framer_impl : public framer
{
public:
    framer_impl(const frame_format& format, int item_bits)
        : gr::block("framer",
                    gr::io_signature::make(format.users(), format.users(), 1),
                    ports::symbols(format)),
          d_format(format),
          d_item_bits(item_bits),
          d_users(format.users()),
          d_labels(format.data_symbols() * format.users()),
          d_sender(format)
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    bool start() override
    {
        if (nitems_written(0) == 0)
            d_sender.restart();
        return true;
    }

    // The scheduler ends a block that asks an ended input for more, so ask only live ones.
    void forecast(int, gr_vector_int& required) override
    {
        for (size_t user = 0; user < d_users.size(); user++) {
            const auto input = detail()->input(user);
            const gr::thread::scoped_lock lock(*input->mutex());
            d_users[user].ended = input->done() && input->items_available() == 0;
            required[user] =
                d_sender.idle() && !is_ready(d_users[user]) && !can_make_label(d_users[user]);
        }
    }

    int general_work(int items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        std::vector<int> taken(d_users.size());
        bool finished = false;
        const int sent = d_sender.send(outputs[0], items, [&](gr_complex* frame, int item) {
            for (size_t user = 0; user < d_users.size(); user++)
                take(user, static_cast<const uint8_t*>(inputs[user]), available[user], taken[user]);
            const auto is_empty = [](const user_queue& q) { return q.labels == 0 && q.held == 0; };
            if (!std::all_of(
                    d_users.begin(), d_users.end(), [this](auto& q) { return is_ready(q); }))
                return false;
            finished = std::all_of(d_users.begin(), d_users.end(), is_empty);
            if (finished)
                return false;
            close_frame(frame);
            add_item_tag(0, nitems_written(0) + item, tags::frame, pmt::from_uint64(d_number++));
            return true;
        });
        for (size_t user = 0; user < d_users.size(); user++)
            consume(user, taken[user]);
        return finished && sent == 0 ? WORK_DONE : sent;
    }

private:
    bool is_full(const user_queue& queue) const { return queue.labels == d_format.data_symbols(); }
    bool is_ready(const user_queue& queue) const { return queue.ended || is_full(queue); }
    bool can_make_label(const user_queue& queue) const
    {
        return queue.held >= d_format.bits_per_symbol();
    }

    void take(size_t user, const uint8_t* in, int available, int& taken)
    {
        user_queue& queue = d_users[user];
        const int size = d_format.bits_per_symbol();
        while (!is_full(queue)) {
            if (can_make_label(queue)) {
                queue.held -= size;
                d_labels[queue.labels++ * d_users.size() + user] =
                    queue.bits >> queue.held & ((1 << size) - 1);
            } else if (taken < available) {
                queue.bits = queue.bits << d_item_bits | (in[taken++] & ((1 << d_item_bits) - 1));
                queue.held += d_item_bits;
            } else if (queue.ended && queue.held > 0) {
                queue.bits <<= size - queue.held;
                queue.held = size;
            } else {
                return;
            }
        }
    }

    void close_frame(gr_complex* frame)
    {
        dsp::write_frame(d_format, d_labels.data(), frame);
        std::fill(d_labels.begin(), d_labels.end(), 0);
        for (auto& queue : d_users)
            queue.labels = 0;
    }

    const frame_format d_format;
    const int d_item_bits;
    uint64_t d_number = 0;
    std::vector<user_queue> d_users;
    std::vector<uint8_t> d_labels;
    frame_sender d_sender;
};

} // namespace

framer::sptr framer::make(const frame_format& format, const std::string& input)
{
    const int item_bits = dsp::choose("input", input, { "bits", "bytes" }) == 0 ? 1 : 8;
    return gnuradio::make_block_sptr<framer_impl>(format, item_bits);
}

} // namespace gr::sohe_mimo
