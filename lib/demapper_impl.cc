// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/sohe_mimo/demapper.h>

#include "dsp/checks.h"
#include "dsp/symbols.h"
#include "llr_demapper.h"
#include "ports.h"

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
        std::stable_sort(d_tags.begin(), d_tags.end(), gr::tag_t::offset_compare);
        auto tag = d_tags.begin();

        int taken = 0, given = give(outputs, 0, room);
        for (; taken < available[0] && given < room; taken++) {
            for (; tag != d_tags.end() && tag->offset == first + taken; ++tag)
                for (size_t user = 0; user < d_bits.size(); user++)
                    add_item_tag(user, nitems_written(0) + given, tag->key, tag->value, tag->srcid);
            if ((first + taken) % d_format.length() >= uint64_t(d_format.pilots())) {
                decide(in + taken * d_bits.size());
                given = give(outputs, given, room);
            }
        }
        consume_each(taken);
        return given;
    }

private:
    void decide(const gr_complex* symbols)
    {
        for (size_t user = 0; user < d_bits.size(); user++)
            d_bits[user] =
                d_bits[user] << d_format.bits_per_symbol() | d_slicer.label(symbols[user]);
        d_held += d_format.bits_per_symbol();
    }

    int give(gr_vector_void_star& outputs, int given, int room)
    {
        for (; d_held >= d_item_bits && given < room; given++) {
            d_held -= d_item_bits;
            for (size_t user = 0; user < d_bits.size(); user++)
                static_cast<uint8_t*>(outputs[user])[given] =
                    d_bits[user] >> d_held & ((1 << d_item_bits) - 1);
        }
        return given;
    }

    const frame_format d_format;
    const int d_item_bits;
    const dsp::slicer d_slicer;
    std::vector<unsigned> d_bits; //!< of each user; the low d_held are still to go
    int d_held = 0;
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
