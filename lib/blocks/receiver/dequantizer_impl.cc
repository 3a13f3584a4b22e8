// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/sohe_mimo/dequantizer.h>

#include "blocks/receiver/receiver_tags.h"
#include "blocks/support/live_block.h"
#include "dsp/converter/frame_quantizer.h"

namespace gr::sohe_mimo {
namespace {

struct dequantizer_stage {
    dequantizer_stage(const frame_format& format,
                      const adc& converter,
                      int antennas,
                      const live_settings&)
        : reader(format, converter, antennas), dequantizer(format, with_codes(converter), antennas)
    {
    }

    frame_reader reader;
    dsp::frame_dequantizer dequantizer;
};

class dequantizer_impl : public dequantizer, public live_block<dequantizer_stage>
{
public:
    dequantizer_impl(const frame_format& format, const adc& converter, int antennas)
        : gr::sync_block(
              "dequantizer", ports::codes(format, antennas), ports::samples(format, antennas)),
          live_block(format, antennas, { converter, {} }, 0)
    {
    }

private:
    void run(dequantizer_stage& stage, const void* in, void* out, frame_tags& tags) override
    {
        const auto frame = stage.reader.codes(in, tags);
        stage.dequantizer.dequantize(frame, static_cast<gr_complex*>(out));
        tag_scales(frame, tags);
    }
};

} // namespace

dequantizer::sptr dequantizer::make(const frame_format& format, const adc& converter, int antennas)
{
    return gnuradio::make_block_sptr<dequantizer_impl>(format, converter, antennas);
}

} // namespace gr::sohe_mimo
