// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/sohe_mimo/frame_source.h>

#include "blocks/support/described_block.h"
#include "blocks/support/frame_sender.h"
#include "blocks/support/ports.h"
#include "dsp/grid/symbols.h"

namespace gr::sohe_mimo {
namespace {

class frame_source_impl : public frame_source, public described_block
{
public:
    frame_source_impl(const frame_format& format,
                      uint64_t seed,
                      uint64_t frames,
                      uint64_t first_frame,
                      bool gaussian)
        : gr::sync_block("frame_source", ports::none(), ports::symbols(format)),
          d_format(format),
          d_seed(seed),
          d_gaussian(gaussian),
          d_number(first_frame),
          d_left(frames ? frames : UINT64_MAX),
          d_labels(format.data_symbols() * format.users()),
          d_sender(format)
    {
    }

    pmt::pmt_t described_settings() const override
    {
        return dictionary({ { "seed", pmt::from_uint64(d_seed) } });
    }

    const frame_format* described_format() const override { return &d_format; }

    bool start() override
    {
        if (nitems_written(0) == 0)
            d_sender.restart();
        return true;
    }

    int work(int items, gr_vector_const_void_star&, gr_vector_void_star& outputs) override
    {
        const int sent = d_sender.send(outputs[0], items, [this](gr_complex* frame, int item) {
            if (d_left == 0)
                return false;
            fill(frame);
            add_item_tag(0, nitems_written(0) + item, tags::frame, pmt::from_uint64(d_number++));
            d_left--;
            return true;
        });
        return sent > 0 ? sent : WORK_DONE;
    }

private:
    void fill(gr_complex* frame)
    {
        if (d_gaussian) {
            dsp::write_pilots(d_format, frame);
            dsp::gaussian_payload(d_format, d_seed, d_number, d_format.layout().data_of(frame));
        } else {
            dsp::payload_labels(d_format, d_seed, d_number, d_labels.data());
            dsp::write_frame(d_format, d_labels.data(), frame);
        }
    }

    const frame_format d_format;
    const uint64_t d_seed;
    const bool d_gaussian;
    uint64_t d_number, d_left;
    std::vector<uint8_t> d_labels;
    frame_sender d_sender;
};

} // namespace

frame_source::sptr frame_source::make(
    const frame_format& format, uint64_t seed, uint64_t frames, uint64_t first_frame, bool gaussian)
{
    return gnuradio::make_block_sptr<frame_source_impl>(
        format, seed, frames, first_frame, gaussian);
}

} // namespace gr::sohe_mimo
