// SPDX-License-Identifier: GPL-3.0-or-later

// channel_model and multipath_channel: one block, behind the options of each waveform.
#include <gnuradio/sohe_mimo/channel_model.h>
#include <gnuradio/sohe_mimo/multipath_channel.h>

#include "blocks/support/live_block.h"
#include "dsp/air/frame_channel.h"
#include "dsp/checks.h"
#include "dsp/grid/frame_layout.h"

namespace gr::sohe_mimo {
namespace {

struct channel_stage : dsp::frame_channel {
    channel_stage(const frame_format& format, const adc&, int antennas, const live_settings& now)
        : frame_channel(format, antennas, now.scene)
    {
    }
};

template <class Block>
class channel_impl final : public Block, public live_block<channel_stage>
{
public:
    channel_impl(const char* name,
                 const frame_format& format,
                 int antennas,
                 const dsp::scene& scene)
        : gr::sync_block(name, ports::symbols(format), ports::samples(format, antennas)),
          live_block(format, antennas, { adc(), {}, scene }, tags::propagation)
    {
    }

    void set_ebn0(double ebn0) override
    {
        change([=](live_settings& next) { next.scene.ebn0 = ebn0; });
    }
    void set_air(const air_options& air) override
    {
        change([&](live_settings& next) { next.scene.set_air(d_format, air); });
    }
    //! Only multipath_channel declares it.
    void set_delay_spread(double samples)
    {
        change([=](live_settings& next) { next.scene.delay_spread = samples; });
    }

private:
    void run(channel_stage& channel, const void* in, void* out, frame_tags& tags) override
    {
        const auto& truth = channel.pass(
            tags.number(), static_cast<const gr_complex*>(in), static_cast<gr_complex*>(out));
        tags.outdate(tags::propagation);
        tags.set(tags::true_csi, truth);
    }
};

//! Adds what both blocks' options have to `scene`.
template <class Block, class Options>
typename Block::sptr make_channel(const char* name,
                                  const frame_format& format,
                                  int antennas,
                                  const Options& options,
                                  dsp::scene scene)
{
    scene.ebn0 = options.ebn0;
    scene.seed = options.seed;
    scene.correlation = options.correlation;
    scene.path_loss = options.path_loss;
    scene.set_air(format, options.air);
    return gnuradio::make_block_sptr<channel_impl<Block>>(name, format, antennas, scene);
}

} // namespace

channel_model::sptr
channel_model::make(const frame_format& format, int antennas, const channel_options& options)
{
    if (format.layout().ofdm)
        dsp::refuse("channel_model is for single-carrier frames: send OFDM through ofdm_modulator "
                    "and multipath_channel, which is flat with taps=1");
    format.check_antennas(antennas);
    dsp::scene scene;
    scene.rician_factor = options.rician_factor;
    if (!options.channels.empty())
        scene.measured = std::make_shared<dsp::measured_channels>(
            dsp::flat_channels(options.channels, antennas));
    return make_channel<channel_model>("channel_model", format, antennas, options, scene);
}

multipath_channel::sptr
multipath_channel::make(const frame_format& format, int antennas, const multipath_options& options)
{
    if (!format.layout().ofdm)
        dsp::refuse("multipath_channel needs an ofdm_format: a single carrier cannot take echoes, "
                    "and goes through channel_model");
    format.check_antennas(antennas);
    dsp::scene scene;
    scene.profile = options.profile;
    scene.taps = options.taps;
    scene.delay_spread = options.delay_spread;
    if (!options.responses.empty())
        scene.measured = std::make_shared<dsp::measured_channels>(
            dsp::fit_paths(options.responses, *format.layout().ofdm, antennas));
    return make_channel<multipath_channel>("multipath_channel", format, antennas, options, scene);
}

} // namespace gr::sohe_mimo
