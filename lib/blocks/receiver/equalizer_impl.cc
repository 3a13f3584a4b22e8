// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/sohe_mimo/equalizer.h>

#include "blocks/receiver/stage_block.h"
#include "dsp/receiver/frame_receiver.h"

namespace gr::sohe_mimo {
namespace {

struct equalizer_stage {
    equalizer_stage(const frame_format& format,
                    const adc& converter,
                    int antennas,
                    const live_settings& settings)
        : reader(format, converter, antennas),
          equalizer(format, converter, antennas, settings.options),
          channel(format, antennas)
    {
    }

    frame_reader reader;
    dsp::frame_equalizer equalizer;
    dsp::channel_state channel;
};

class equalizer_impl : public stage_block<equalizer, equalizer_stage>
{
public:
    equalizer_impl(const frame_format& format, int antennas, const live_settings& settings)
        : gr::sync_block("equalizer", ports::samples(format, antennas), ports::symbols(format)),
          stage_block(format, antennas, settings, tags::detection)
    {
    }

private:
    void run(equalizer_stage& stage, const void* in, void* out, frame_tags& tags) override
    {
        const auto frame = stage.reader.samples(in, tags);
        auto* channel = read_channel(frame, tags, stage.channel) ? &stage.channel : nullptr;
        if (!stage.equalizer.equalize(frame, channel, static_cast<gr_complex*>(out)))
            warn_once(frame.scales.is_void() ? void_frame_warning
                      : channel              ? degenerate_warning
                                             : no_estimate_warning);
        else if (stage.equalizer.changed_channel())
            tag_channel(frame, channel, tags);
        tags.outdate(tags::detection);
        tag_equalized(stage.equalizer.quality(), tags);
    }
};

} // namespace

equalizer::sptr equalizer::make(const frame_format& format,
                                const adc& converter,
                                int antennas,
                                const equalizer_options& options)
{
    return gnuradio::make_block_sptr<equalizer_impl>(
        format, antennas, settings_with(converter, options));
}

} // namespace gr::sohe_mimo
