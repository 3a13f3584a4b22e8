// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/sohe_mimo/code_packer.h>
#include <gnuradio/sohe_mimo/code_unpacker.h>

#include "blocks/receiver/receiver_tags.h"
#include "blocks/support/ports.h"
#include "dsp/converter/code_packing.h"

#include <numeric>

namespace gr::sohe_mimo {
namespace {

//! What the packer and the unpacker agree on.
struct packed_layout {
    packed_layout(const frame_format& format, const adc& converter, int antennas)
        : bytes(packed_size(format, converter, antennas)),
          codes(2 * format.samples() * antennas),
          packing(converter, antennas, format.samples()),
          adc_tag(tags::from_adc(converter))
    {
    }

    gr::io_signature::sptr signature() const { return gr::io_signature::make(1, 1, bytes); }

    //! The width is fixed by the item size, so neither block can follow an `adc` tag.
    void check(const gr::tag_t& tag, gr::logger& logger)
    {
        if (tag.key != tags::adc || warned || pmt::equal(tag.value, adc_tag))
            return;
        warned = true;
        logger.warn("the codes come from another converter than this block was given, and may be "
                    "garbled (reported once)");
    }

    size_t bytes, codes;
    dsp::code_packing packing;
    pmt::pmt_t adc_tag;
    bool warned = false;
};

class code_packer_impl : public code_packer
{
public:
    code_packer_impl(const frame_format& format, int antennas, const packed_layout& layout)
        : gr::sync_decimator(
              "code_packer", ports::codes(format, antennas), layout.signature(), format.samples()),
          d_layout(layout)
    {
        set_tag_propagation_policy(TPP_DONT);
        // GNU Radio would round the buffer up to whole pages too, but with a warning.
        set_min_output_buffer(0,
                              std::max<size_t>(4096 / std::gcd(layout.bytes, size_t(4096)),
                                               ports::buffer_items(layout.bytes) / 8));
    }

    int work(int frames, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        std::fill_n(static_cast<uint8_t*>(outputs[0]), frames * d_layout.bytes, 0);
        for (int frame = 0; frame < frames; frame++)
            d_layout.packing.pack(static_cast<const int8_t*>(inputs[0]) + frame * d_layout.codes,
                                  static_cast<uint8_t*>(outputs[0]) + frame * d_layout.bytes);
        get_tags_in_window(d_tags, 0, 0, uint64_t(frames) * decimation());
        for (gr::tag_t& tag : d_tags) {
            d_layout.check(tag, *d_logger);
            tag.offset = nitems_written(0) + (tag.offset - nitems_read(0)) / decimation();
            add_item_tag(0, tag);
        }
        return frames;
    }

private:
    packed_layout d_layout;
    std::vector<gr::tag_t> d_tags;
};

class code_unpacker_impl : public code_unpacker
{
public:
    code_unpacker_impl(const frame_format& format, int antennas, const packed_layout& layout)
        : gr::sync_interpolator("code_unpacker",
                                layout.signature(),
                                ports::codes(format, antennas),
                                format.samples()),
          d_layout(layout)
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    int work(int items, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        const int frames = items / interpolation();
        for (int frame = 0; frame < frames; frame++)
            d_layout.packing.unpack(static_cast<const uint8_t*>(inputs[0]) + frame * d_layout.bytes,
                                    static_cast<int8_t*>(outputs[0]) + frame * d_layout.codes);
        get_tags_in_window(d_tags, 0, 0, frames);
        for (gr::tag_t& tag : d_tags) {
            d_layout.check(tag, *d_logger);
            tag.offset = nitems_written(0) + (tag.offset - nitems_read(0)) * interpolation();
            add_item_tag(0, tag);
        }
        return items;
    }

private:
    packed_layout d_layout;
    std::vector<gr::tag_t> d_tags;
};

} // namespace

int packed_size(const frame_format& format, const adc& converter, int antennas)
{
    format.check_antennas(antennas);
    const size_t bytes =
        dsp::code_packing(with_codes(converter), antennas, format.samples()).bytes();
    // A buffer must be whole pages and whole items, which takes 4096 items of an odd size.
    size_t unit = 4096;
    while (unit > 1 && unit > bytes / 64)
        unit /= 2;
    return kernels::round_up(bytes, unit);
}

code_packer::sptr code_packer::make(const frame_format& format, const adc& converter, int antennas)
{
    return gnuradio::make_block_sptr<code_packer_impl>(
        format, antennas, packed_layout(format, converter, antennas));
}

code_unpacker::sptr
code_unpacker::make(const frame_format& format, const adc& converter, int antennas)
{
    return gnuradio::make_block_sptr<code_unpacker_impl>(
        format, antennas, packed_layout(format, converter, antennas));
}

} // namespace gr::sohe_mimo
