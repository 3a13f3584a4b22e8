// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/support/ports.h"
#include "blocks/support/tags.h"
#include "dsp/worker_pool.h"

#include <gnuradio/sync_block.h>

#include <set>

namespace gr::sohe_mimo {

//! The items of one frame on a block's input, and on each of its outputs.
struct frame_shape {
    frame_shape(int in, int out) : in(in), out(out) {}
    //! User symbols on both sides.
    frame_shape(const frame_format& format) : frame_shape(format.length(), format.length()) {}

    int in, out;
};

/*!
 * A block with one input that works on one whole frame at a time, and passes its tags on.
 *
 * It asks for buffers that hold many frames, and then works in them. Where it is given smaller ones
 * (a Maxoutbuf, or a stream that was running before it joined), or has several outputs, it gathers
 * each frame in memory of its own.
 */
template <class Base>
class basic_frame_block : virtual public Base
{
public:
    bool check_topology(int inputs, int outputs) override;
    bool start() override;
    void forecast(int items, gr_vector_int& required) final;
    int fixed_rate_ninput_to_noutput(int items) final;
    int fixed_rate_noutput_to_ninput(int items) final;
    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;
    //! A sync block must have one. general_work() takes its place.
    int work(int, gr_vector_const_void_star&, gr_vector_void_star&) { return 0; }

protected:
    explicit basic_frame_block(frame_shape shape, int threads = 1);

    /*!
     * With several threads, calls run side by side, each with a `worker` index of its own.
     * \param out [port][item], or null if no output is connected
     */
    virtual void process(const void* in, void* out, frame_tags& tags, int worker) = 0;
    //! The output item that gets the tags of this input item. Both count from the frame's start.
    virtual size_t tag_place(size_t item) const { return item * d_shape.out / d_shape.in; }

    //! Logs a fault of the stream the first time only: it may come with every frame.
    void warn_once(const char* message);
    //! From process(): ends the block's streams, without the frames of this call.
    void finish() { d_finished = true; }

private:
    int work_in_place(int room, const char* in, char* out);
    int work_through_copies(int room, int available, const char* in, gr_vector_void_star& outputs);
    int take(const char* in, int first, int available);
    int give(gr_vector_void_star& outputs, int first, int room);

    //! Adds the tags of `count` input items from `first` on to the frames from d_frames[0] on.
    void collect_tags(int first, int count);
    void run_frames(size_t frames, const char* in, char* out);
    //! Moves the frames' tags to the outputs. A value_pool cannot reuse a value that is kept here.
    void pass_tags(size_t frames, uint64_t first_output);

    const frame_shape d_shape;
    size_t d_in_bytes, d_out_bytes; //!< of an item
    int d_half_buffer;              //!< frames
    const int d_threads;
    int d_rounds = 1; //!< frames for each thread in the next call, at most
    bool d_in_place = false;
    std::atomic<bool> d_finished{ false };

    std::vector<char> d_gathered, d_held;
    int d_collected = 0, d_to_give = 0; //!< items

    uint64_t d_next_number = 0;
    std::vector<gr::tag_t> d_incoming;
    std::vector<frame_tags> d_frames{ 1 };
    dsp::worker_pool d_pool;
    std::vector<value_pool> d_values; //!< for each worker
    std::mutex d_warnings_mutex;
    std::set<const char*> d_warnings;
};

extern template class basic_frame_block<gr::block>;
extern template class basic_frame_block<gr::sync_block>;
using frame_block = basic_frame_block<gr::sync_block>;

} // namespace gr::sohe_mimo
