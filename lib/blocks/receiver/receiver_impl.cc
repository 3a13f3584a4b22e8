// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/sohe_mimo/receiver.h>

#include "blocks/receiver/stage_block.h"
#include "dsp/checks.h"
#include "dsp/receiver/frame_receiver.h"

namespace gr::sohe_mimo {
namespace {

struct receiver_stage : dsp::frame_receiver {
    receiver_stage(const frame_format& format,
                   const adc& converter,
                   int antennas,
                   const live_settings& settings)
        : dsp::frame_receiver(format,
                              settings.codes ? with_codes(converter) : converter,
                              antennas,
                              settings.options),
          reader(format, converter, antennas)
    {
    }

    frame_reader reader;
};

enum class tag_choice { all, detection, none };

class receiver_impl : public stage_block<receiver, receiver_stage>
{
public:
    receiver_impl(const frame_format& format,
                  int antennas,
                  const live_settings& settings,
                  tag_choice written)
        : gr::sync_block("receiver",
                         (settings.codes ? ports::codes : ports::samples)(format, antennas),
                         ports::symbols(format)),
          stage_block(format,
                      antennas,
                      settings,
                      (settings.codes ? 0u : tags::conversion) | tags::estimation |
                          tags::detection),
          d_takes_codes(settings.codes),
          d_written(written)
    {
        // Private, for a radio_receiver that quantizes further upstream.
        listen(pmt::intern("_set_detection"), [](live_settings& next, const auto& message) {
            live_settings all = next;
            all.read(message);
            static_cast<estimator_options&>(next.options) = all.options;
            static_cast<equalizer_options&>(next.options) = all.options;
        });
    }

private:
    void run(receiver_stage& stage, const void* in, void* out, frame_tags& tags) override
    {
        const auto frame = d_takes_codes ? stage.reader.codes(in, tags)
                                         : stage.quantizer.begin(static_cast<const gr_complex*>(in),
                                                                 tags.number());
        const auto* truth = true_channel(tags, stage.channel);
        read_offset(tags, stage.channel);
        const bool usable = stage.receive(frame, truth, static_cast<gr_complex*>(out));

        if (const char* warning = warning_for(frame))
            warn_once(warning);
        else if (!usable)
            warn_once(stage.estimator->needs_truth() && !truth ? no_truth_warning
                                                               : degenerate_warning);
        tags.outdate(d_steps);
        if (d_written == tag_choice::all) {
            if (!d_takes_codes)
                tag_scales(frame, tags);
            tag_channel(frame, usable ? &stage.channel : nullptr, tags);
        }
        if (d_written != tag_choice::none)
            tag_equalized(stage.equalizer.quality(), tags);
    }

    const bool d_takes_codes;
    const tag_choice d_written;
};

} // namespace

receiver::sptr receiver::make(const frame_format& format,
                              const adc& converter,
                              int antennas,
                              const receiver_options& options,
                              const std::string& input,
                              const std::string& tags)
{
    const auto written = tag_choice(dsp::choose("tags", tags, { "all", "detection", "none" }));
    return gnuradio::make_block_sptr<receiver_impl>(
        format, antennas, settings_with(converter, options, is_codes("input", input)), written);
}

} // namespace gr::sohe_mimo
