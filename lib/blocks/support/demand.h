// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <cmath>
#include <utility>

// For blocks that write only when their readers run short. GNU Radio would have them fill their
// buffers, and a new packet would wait behind all that.
namespace gr::sohe_mimo::demand {

//! Whether, with `written` more items, a reader has fewer than `reserve`, or too few to work.
inline bool is_short(const gr::block& writer, int written, int reserve)
{
    for (int port = 0; port < writer.detail()->noutputs(); port++) {
        const gr::buffer_sptr buffer = writer.detail()->output(port);
        const gr::thread::scoped_lock lock(*buffer->mutex());
        for (size_t index = 0; index < buffer->nreaders(); index++) {
            const gr::buffer_reader& reader = *buffer->reader(index);
            const gr::block_sptr block = reader.link();
            const double needed = std::round(block->output_multiple() / block->relative_rate());
            const int unread = reader.items_available() + written - (block->history() - 1);
            if (unread < std::max<double>(reserve, needed) || buffer->done())
                return true;
        }
    }
    return false;
}

/*!
 * Waits for a read or a message. It gives up after a second, and returns false: the caller must
 * then write, as a reader may need more than it declares.
 */
inline bool wait(const gr::block& writer)
{
    gr::tpb_detail& state = writer.detail()->d_tpb;
    gr::thread::scoped_lock lock(state.mutex);
    state.output_cond.timed_wait(
        lock, boost::posix_time::seconds(1), [&] { return state.output_changed; });
    return std::exchange(state.output_changed, false);
}

} // namespace gr::sohe_mimo::demand
