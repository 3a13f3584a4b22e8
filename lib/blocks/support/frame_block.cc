// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/support/frame_block.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <chrono>

namespace gr::sohe_mimo {
namespace {

//! A call gives no output and cannot be stopped until it ends, so it takes only the frames that a
//! slow detector can do in about this time.
constexpr std::chrono::duration<double> longest_call{ 0.1 };

size_t item_bytes(const gr::io_signature& ports)
{
    return ports.max_streams() == 0 ? 0 : ports.sizeof_stream_item(0);
}

} // namespace

template <class Base>
basic_frame_block<Base>::basic_frame_block(frame_shape shape, int threads)
    : d_shape(shape), d_threads(threads), d_pool(threads), d_values(threads)
{
    // In an initializer, GCC 14 takes the virtual base's signatures for uninitialized.
    d_in_bytes = item_bytes(*this->input_signature());
    d_out_bytes = item_bytes(*this->output_signature());
    const auto frames_in_half = [](size_t bytes, int items) {
        return ports::buffer_items(std::max<size_t>(bytes, 1)) / 2 / items;
    };
    const int largest = std::max(d_in_bytes * shape.in, d_out_bytes * shape.out);
    d_half_buffer = std::max(
        { std::min(frames_in_half(d_in_bytes, shape.in), frames_in_half(d_out_bytes, shape.out)),
          std::min(4 * (threads - 1), (64 << 20) / largest),
          1 });
    this->set_fixed_rate(true);
    this->set_relative_rate(shape.out, shape.in);
    this->set_tag_propagation_policy(gr::block::TPP_DONT);
}

// GNU Radio makes the buffers on both sides of a block hold two output multiples, which is a
// block's only way to size its input buffer. So the multiple is half a buffer from here, just
// before the buffers are made, until start().
template <class Base>
bool basic_frame_block<Base>::check_topology(int, int outputs)
{
    long multiple = d_half_buffer * d_shape.out;
    for (int port = 0; port < outputs; port++)
        if (const long limit = this->max_output_buffer(port); limit > 0)
            multiple = std::clamp(limit / 2, 1L, multiple);
    this->set_output_multiple(multiple);
    // A sink would stall under a flowgraph-wide limit of less than a frame.
    if (outputs == 0)
        this->set_max_noutput_items(1 << 24);
    return true;
}

template <class Base>
bool basic_frame_block<Base>::start()
{
    // A new start and unlock() both empty the buffers, so a partial frame is dropped too.
    d_collected = d_to_give = 0;
    const auto detail = this->detail();
    d_in_place = detail->noutputs() <= 1 &&
                 int(detail->input(0)->buffer()->bufsize()) >= 2 * d_shape.in &&
                 (detail->sink_p() || int(detail->output(0)->bufsize()) >= 2 * d_shape.out);
    if (!d_in_place) {
        d_gathered.resize(d_shape.in * d_in_bytes);
        d_held.resize(detail->noutputs() * d_shape.out * d_out_bytes);
    }
    this->set_output_multiple(d_in_place ? d_shape.out : 1);
    return true;
}

template <class Base>
void basic_frame_block<Base>::forecast(int items, gr_vector_int& required)
{
    required[0] = fixed_rate_noutput_to_ninput(items);
}

template <class Base>
int basic_frame_block<Base>::fixed_rate_ninput_to_noutput(int items)
{
    return d_in_place ? items / d_shape.in * d_shape.out : 0; // 0 sets no limit
}

template <class Base>
int basic_frame_block<Base>::fixed_rate_noutput_to_ninput(int items)
{
    return d_in_place ? items / d_shape.out * d_shape.in : d_to_give == 0;
}

template <class Base>
int basic_frame_block<Base>::general_work(int room,
                                          gr_vector_int& available,
                                          gr_vector_const_void_star& inputs,
                                          gr_vector_void_star& outputs)
{
    const auto* in = static_cast<const char*>(inputs[0]);
    const int given =
        d_in_place
            ? work_in_place(room, in, outputs.empty() ? nullptr : static_cast<char*>(outputs[0]))
            : work_through_copies(room, available[0], in, outputs);
    return d_finished ? gr::block::WORK_DONE : given;
}

template <class Base>
int basic_frame_block<Base>::work_in_place(int room, const char* in, char* out)
{
    const int frames = std::min(room / d_shape.out, d_rounds * d_threads);
    collect_tags(0, frames * d_shape.in);
    const auto began = std::chrono::steady_clock::now();
    run_frames(frames, in, out);
    const double calls = longest_call / (std::chrono::steady_clock::now() - began);
    d_rounds = std::max(1.0, std::min(1e6, calls * ((frames + d_threads - 1) / d_threads)));
    pass_tags(frames, out ? this->nitems_written(0) : 0);
    this->consume_each(frames * d_shape.in);
    return frames * d_shape.out;
}

template <class Base>
int basic_frame_block<Base>::work_through_copies(int room,
                                                 int available,
                                                 const char* in,
                                                 gr_vector_void_star& outputs)
{
    int taken = 0, given = give(outputs, 0, room);
    while (given < room && taken < available && !d_finished) {
        taken = take(in, taken, available);
        if (d_collected < d_shape.in)
            break;
        d_collected = 0;
        run_frames(1, d_gathered.data(), outputs.empty() ? nullptr : d_held.data());
        if (!outputs.empty()) {
            pass_tags(1, this->nitems_written(0) + given);
            d_to_give = d_shape.out;
            given = give(outputs, given, room);
        }
    }
    this->consume_each(taken);
    return given;
}

template <class Base>
int basic_frame_block<Base>::take(const char* in, int first, int available)
{
    const int count = std::min(available - first, d_shape.in - d_collected);
    std::copy_n(in + first * d_in_bytes, count * d_in_bytes, &d_gathered[d_collected * d_in_bytes]);
    collect_tags(first, count);
    d_collected += count;
    return first + count;
}

template <class Base>
int basic_frame_block<Base>::give(gr_vector_void_star& outputs, int first, int room)
{
    const int count = std::min(room - first, d_to_give);
    for (size_t port = 0; count > 0 && port < outputs.size(); port++)
        std::copy_n(&d_held[((port + 1) * d_shape.out - d_to_give) * d_out_bytes],
                    count * d_out_bytes,
                    static_cast<char*>(outputs[port]) + first * d_out_bytes);
    d_to_give -= count;
    return first + count;
}

template <class Base>
void basic_frame_block<Base>::collect_tags(int first, int count)
{
    const uint64_t begin = this->nitems_read(0) + first, start = begin - d_collected;
    const size_t frames = (d_collected + count + d_shape.in - 1) / d_shape.in;
    if (d_frames.size() < frames)
        d_frames.resize(frames);
    for (size_t frame = d_collected > 0; frame < frames; frame++) {
        d_frames[frame].d_offset = start + frame * d_shape.in;
        d_frames[frame].d_tags.clear();
    }

    this->get_tags_in_range(d_incoming, 0, begin, begin + count);
    for (gr::tag_t& tag : d_incoming) {
        frame_tags& frame = d_frames[(tag.offset - start) / d_shape.in];
        if (tag.key == tags::frame && tag.offset != frame.d_offset)
            warn_once("a `frame` tag is not on a frame's first item: the stream lost part of a "
                      "frame, or the blocks disagree on the frame length");
        if (tag.key && tag.value)
            frame.d_tags.push_back(
                { tag.offset, std::move(tag.key), std::move(tag.value), std::move(tag.srcid) });
    }
}

template <class Base>
void basic_frame_block<Base>::run_frames(size_t frames, const char* in, char* out)
{
    for (size_t index = 0; index < frames; index++) {
        frame_tags& frame = d_frames[index];
        frame.d_number = tags::as_count(frame.find(tags::frame)).value_or(d_next_number);
        d_next_number = frame.d_number + 1;
    }
    const size_t in_step = d_shape.in * d_in_bytes, out_step = out ? d_shape.out * d_out_bytes : 0;
    const auto job = [&](size_t frame, int worker) {
        d_frames[frame].d_pool = &d_values[worker];
        process(in + frame * in_step, out + frame * out_step, d_frames[frame], worker);
    };
    d_pool.run(frames, std::cref(job));
}

template <class Base>
void basic_frame_block<Base>::pass_tags(size_t frames, uint64_t first_output)
{
    const int ports = this->detail()->noutputs();
    gr::tag_t outgoing;
    for (size_t index = 0; index < frames; index++) {
        frame_tags& frame = d_frames[index];
        for (auto& [offset, key, value, source] : frame.d_tags) {
            outgoing.offset =
                first_output + index * d_shape.out + tag_place(offset - frame.d_offset);
            outgoing.key = std::move(key);
            outgoing.value = std::move(value);
            outgoing.srcid = std::move(source);
            for (int port = 0; port < ports; port++)
                this->add_item_tag(port, outgoing);
        }
        frame.d_tags.clear();
    }
}

template <class Base>
void basic_frame_block<Base>::warn_once(const char* message)
{
    const std::lock_guard lock(d_warnings_mutex);
    if (d_warnings.insert(message).second)
        this->d_logger->warn("{} (reported once)", message);
}

template class basic_frame_block<gr::block>;
template class basic_frame_block<gr::sync_block>;

} // namespace gr::sohe_mimo
