// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/link/llr_demapper.h"

#include "blocks/link/llr_reader.h"
#include "blocks/support/frame_block.h"
#include "dsp/grid/frame_layout.h"

namespace gr::sohe_mimo {
namespace {

class llr_demapper : public demapper, public basic_frame_block<gr::block>
{
public:
    explicit llr_demapper(const frame_format& format)
        : gr::block("demapper",
                    ports::symbols(format),
                    gr::io_signature::make(format.users(), format.users(), sizeof(float))),
          basic_frame_block({ format.length(), format.data_symbols() * format.bits_per_symbol() }),
          d_users(format.users()),
          d_bits(format.bits_per_symbol()),
          d_data(format.layout().data),
          d_reader(format)
    {
    }

private:
    void process(const void* in, void* out, frame_tags& tags, int) override
    {
        const float* llrs = d_reader.read(static_cast<const gr_complex*>(in), tags);
        auto* next = static_cast<float*>(out);
        for (size_t user = 0; user < d_users; user++)
            for (size_t symbol = 0; symbol < d_data.count; symbol++)
                for (size_t bit = 0; bit < d_bits; bit++)
                    *next++ = llrs[(symbol * d_users + user) * d_bits + bit];
        tags.outdate(tags::decoding);
    }

    size_t tag_place(size_t item) const override { return d_data.before(item) * d_bits; }

    const size_t d_users, d_bits;
    const dsp::item_range d_data;
    llr_reader d_reader;
};

} // namespace

demapper::sptr make_llr_demapper(const frame_format& format)
{
    return gnuradio::make_block_sptr<llr_demapper>(format);
}

} // namespace gr::sohe_mimo
