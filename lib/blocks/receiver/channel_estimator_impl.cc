// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/sohe_mimo/channel_estimator.h>

#include "blocks/receiver/stage_block.h"
#include "dsp/receiver/frame_receiver.h"

namespace gr::sohe_mimo {
namespace {

struct estimator_stage {
    estimator_stage(const frame_format& format,
                    const adc& converter,
                    int antennas,
                    const live_settings& settings)
        : reader(format, converter, antennas),
          estimator(dsp::make_estimator(format, converter, antennas, settings.options)),
          channel(format, antennas)
    {
    }

    frame_reader reader;
    std::unique_ptr<dsp::pilot_estimator> estimator;
    dsp::channel_state channel;
};

class channel_estimator_impl : public stage_block<channel_estimator, estimator_stage>
{
public:
    channel_estimator_impl(const frame_format& format, int antennas, const live_settings& settings)
        : gr::sync_block("channel_estimator",
                         ports::samples(format, antennas),
                         ports::samples(format, antennas)),
          stage_block(format, antennas, settings, tags::estimation)
    {
    }

private:
    void run(estimator_stage& stage, const void* in, void* out, frame_tags& tags) override
    {
        const auto frame = stage.reader.samples(in, tags);
        std::copy_n(static_cast<const gr_complex*>(in),
                    d_format.samples() * d_antennas,
                    static_cast<gr_complex*>(out));

        const auto* truth = true_channel(tags, stage.channel);
        read_offset(tags, stage.channel);
        const bool known = stage.estimator->estimate(frame, truth, stage.channel);
        tags.outdate(tags::estimation);
        tag_channel(frame, known ? &stage.channel : nullptr, tags);
        if (known)
            tag_channel_quality(frame, stage.channel, tags);
        else if (stage.estimator->needs_truth() && !truth)
            warn_once(no_truth_warning);
    }
};

} // namespace

channel_estimator::sptr channel_estimator::make(const frame_format& format,
                                                const adc& converter,
                                                int antennas,
                                                const estimator_options& options)
{
    return gnuradio::make_block_sptr<channel_estimator_impl>(
        format, antennas, settings_with(converter, options));
}

} // namespace gr::sohe_mimo
