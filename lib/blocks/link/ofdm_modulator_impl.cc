// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/sohe_mimo/ofdm_modulator.h>

#include "blocks/support/frame_block.h"
#include "dsp/checks.h"
#include "dsp/front_end/ofdm/ofdm_modulator.h"
#include "dsp/grid/frame_layout.h"

namespace gr::sohe_mimo {
namespace {

class ofdm_modulator_impl : public ofdm_modulator, public frame_block
{
public:
    explicit ofdm_modulator_impl(const frame_format& format)
        : gr::sync_block("ofdm_modulator", ports::symbols(format), ports::symbols(format)),
          frame_block({ format.length(), format.samples() }),
          d_modulator(format)
    {
    }

private:
    void process(const void* in, void* out, frame_tags& tags, int) override
    {
        d_modulator.modulate(
            static_cast<const gr_complex*>(in), static_cast<gr_complex*>(out), tags.number());
    }

    dsp::ofdm::modulator d_modulator;
};

} // namespace

ofdm_modulator::sptr ofdm_modulator::make(const frame_format& format)
{
    if (!format.layout().ofdm)
        dsp::refuse("ofdm_modulator needs an ofdm_format, but this format is single-carrier");
    return gnuradio::make_block_sptr<ofdm_modulator_impl>(format);
}

} // namespace gr::sohe_mimo
