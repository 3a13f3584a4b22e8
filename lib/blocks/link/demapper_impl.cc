// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/sohe_mimo/demapper.h>

#include "blocks/link/llr_demapper.h"
#include "blocks/support/ports.h"
#include "blocks/support/tags.h"
#include "dsp/checks.h"
#include "dsp/grid/symbols.h"

#include <cstring>

namespace gr::sohe_mimo {
namespace {

class demapper_impl : public demapper
{
public:
    demapper_impl(const frame_format& format, int item_bits)
        : gr::block("demapper",
                    ports::symbols(format),
                    gr::io_signature::make(format.users(), format.users(), 1)),
          d_format(format),
          d_item_bits(item_bits),
          d_slicer(format),
          d_bits(format.users())
    {
        set_tag_propagation_policy(TPP_DONT);
        set_relative_rate(format.data_symbols() * format.bits_per_symbol(),
                          format.length() * item_bits);
        const int size = format.bits_per_symbol();
        for (int label = 0; label < 1 << size; label++)
            for (int bit = 0; bit < size; bit++)
                d_spread[label][bit] = label >> (size - 1 - bit) & 1;
    }

    // A restart empties the buffers, so the bits of half a frame must not outlast it.
    bool start() override
    {
        if (nitems_read(0) == 0)
            d_held = d_next_number = 0;
        return true;
    }

    void forecast(int, gr_vector_int& required) override { required[0] = d_held < d_item_bits; }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const auto* in = static_cast<const gr_complex*>(inputs[0]);
        const uint64_t first = nitems_read(0);
        get_tags_in_range(d_tags, 0, first, first + available[0]);
        auto tag = d_tags.begin();

        const int size = d_format.bits_per_symbol();
        const dsp::frame_layout& layout = d_format.layout();
        int taken = 0, given = give(in, 0, outputs, 0, room);
        while (taken < available[0] && given < room) {
            // A run of pilots, or of as many data symbols as there is room for.
            const size_t position = (first + taken) % d_format.length();
            const bool is_data = layout.data.contains(position);
            const int wanted = (int64_t(room - given) * d_item_bits - d_held + size - 1) / size;
            const int left = (is_data                            ? layout.data
                              : layout.pilots.contains(position) ? layout.pilots
                                                                 : layout.last_pilots)
                                 .end() -
                             position;
            if (position == 0)
                align_bytes(tag, first + taken);
            const int run =
                std::min({ available[0] - taken, left, is_data ? std::max(wanted, 1) : left });
            for (; tag != d_tags.end() && tag->offset < first + taken + run; ++tag) {
                const int bits_before =
                    is_data ? std::max<int>(d_held + (tag->offset - first - taken) * size, 0) : 0;
                tag->offset = nitems_written(0) + given + bits_before / d_item_bits;
                for (size_t user = 0; user < d_bits.size(); user++)
                    add_item_tag(user, *tag);
            }
            if (is_data)
                given = give(in + taken * d_bits.size(), run, outputs, given, room);
            taken += run;
        }
        consume_each(taken);
        return given;
    }

private:
    // Frame n begins at bit n x (bits in a frame) of the sender's bytes. After a jump in the
    // frames' numbers, the bits of the bytes that the jump cut through are dropped.
    void align_bytes(std::vector<gr::tag_t>::const_iterator tag, uint64_t offset)
    {
        uint64_t number = d_next_number;
        for (; tag != d_tags.end() && tag->offset == offset; ++tag)
            if (tag->key == tags::frame)
                number = tags::as_count(tag->value).value_or(number);
        const uint64_t frame_bits = d_format.data_symbols() * d_format.bits_per_symbol();
        if (number != d_next_number)
            d_held = -int(-(number * frame_bits) % d_item_bits);
        d_next_number = number + 1;
    }

    //! Decides `count` symbols, and writes what fits after the `given` items. Gives the new total.
    int
    give(const gr_complex* symbols, int count, gr_vector_void_star& outputs, int given, int room)
    {
        d_labels.resize(count * d_bits.size());
        d_slicer.label(symbols, d_labels.size(), d_labels.data());
        // Local copies, as the compiler must assume that a store of bytes changes any member.
        const int size = d_format.bits_per_symbol(), item_bits = d_item_bits;
        const size_t users = d_bits.size();
        const uint8_t* const labels = d_labels.data();
        const int total = d_held + count * size,
                  items = std::clamp(total / item_bits, 0, room - given);
        for (size_t user = 0; user < users; user++) {
            uint8_t* out = static_cast<uint8_t*>(outputs[user]) + given;
            const uint8_t* const end = out + items;
            unsigned bits = d_bits[user];
            int symbol = 0;
            if (item_bits == 1 && d_held == 0)
                for (; end - out >= 8; symbol++, out += size)
                    std::memcpy(out, d_spread[labels[symbol * users + user]], 8);
            for (int held = d_held;; symbol++, held += size) {
                for (; held >= item_bits && out < end; held -= item_bits)
                    *out++ = bits >> (held - item_bits) & ((1 << item_bits) - 1);
                if (symbol == count)
                    break;
                bits = bits << size | labels[symbol * users + user];
            }
            d_bits[user] = bits;
        }
        d_held = total - items * item_bits;
        return given + items;
    }

    const frame_format d_format;
    const int d_item_bits;
    const dsp::slicer d_slicer;
    uint8_t d_spread[256][8] = {}; //!< the bits of each label, one in a byte
    std::vector<uint8_t> d_labels;
    std::vector<unsigned> d_bits; //!< of each user; the low d_held are still to go
    int d_held = 0;               //!< negative while bits are to be dropped
    uint64_t d_next_number = 0;
    std::vector<gr::tag_t> d_tags;
};

} // namespace

demapper::sptr demapper::make(const frame_format& format, const std::string& output)
{
    enum { bits, bytes, llr };
    const size_t kind = dsp::choose("output", output, { "bits", "bytes", "llr" });
    if (kind == llr)
        return make_llr_demapper(format);
    return gnuradio::make_block_sptr<demapper_impl>(format, kind == bytes ? 8 : 1);
}

} // namespace gr::sohe_mimo
