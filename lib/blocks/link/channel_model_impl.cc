// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/sohe_mimo/channel_model.h>

#include "blocks/support/live_block.h"
#include "dsp/air/fading_channel.h"
#include "dsp/checks.h"
#include "dsp/grid/symbols.h"

namespace gr::sohe_mimo {
namespace {

struct noise_level {
    noise_level(const frame_format& format, const adc&, int, const live_settings& settings)
        : power(format.noise_power(settings.ebn0))
    {
    }

    float power;
};

class channel_model_impl : public channel_model, public live_block<noise_level>
{
public:
    channel_model_impl(const frame_format& format, int antennas, const channel_options& options)
        : gr::sync_block("channel_model", ports::symbols(format), ports::samples(format, antennas)),
          live_block(format, antennas, { adc(), {}, options.ebn0 }, tags::propagation),
          d_seed(options.seed),
          d_channel(format, antennas, options)
    {
    }

    void set_ebn0(double ebn0) override
    {
        change([=](live_settings& next) { next.ebn0 = ebn0; });
    }

private:
    void run(noise_level& noise, const void* in, void* out, frame_tags& tags) override
    {
        const auto& channel = d_channel.draw(tags.number());
        auto* samples = static_cast<gr_complex*>(out);
        d_channel.propagate(static_cast<const gr_complex*>(in), d_format.length(), samples);
        if (noise.power > 0)
            kernels::gaussian_generator({ d_seed, dsp::for_noise, tags.number() })
                .add(samples, d_format.length() * d_antennas, noise.power);
        tags.outdate(tags::propagation);
        tags.set(tags::true_csi, channel);
    }

    const uint64_t d_seed;
    dsp::fading_channel d_channel;
};

} // namespace

channel_model::sptr
channel_model::make(const frame_format& format, int antennas, const channel_options& options)
{
    if (format.layout().ofdm)
        dsp::refuse("channel_model is for single-carrier frames: send OFDM through ofdm_modulator "
                    "and multipath_channel, which is flat with taps=1");
    return gnuradio::make_block_sptr<channel_model_impl>(format, antennas, options);
}

} // namespace gr::sohe_mimo
