// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/sohe_mimo/multipath_channel.h>

#include "blocks/support/live_block.h"
#include "dsp/air/multipath.h"
#include "dsp/checks.h"
#include "dsp/grid/symbols.h"

namespace gr::sohe_mimo {
namespace {

struct conditions {
    conditions(const frame_format& format, const adc&, int, const live_settings& settings)
        : noise_power(format.noise_power(settings.ebn0)),
          delay_spread(dsp::checked("delay_spread",
                                    settings.delay_spread.value_or(0),
                                    0,
                                    dsp::multipath::widest_spread(format)))
    {
    }

    float noise_power;
    double delay_spread;
};

class multipath_channel_impl : public multipath_channel, public live_block<conditions>
{
public:
    multipath_channel_impl(const frame_format& format,
                           int antennas,
                           const multipath_options& options)
        : gr::sync_block(
              "multipath_channel", ports::symbols(format), ports::samples(format, antennas)),
          live_block(format,
                     antennas,
                     { adc(), {}, options.ebn0, dsp::multipath::delay_spread_of(options) },
                     tags::propagation),
          d_seed(options.seed),
          d_channel(format, antennas, options)
    {
    }

    void set_ebn0(double ebn0) override
    {
        change([=](live_settings& next) { next.ebn0 = ebn0; });
    }
    void set_delay_spread(double samples) override
    {
        change([=](live_settings& next) {
            next.read(pmt::cons(pmt::intern("delay_spread"), pmt::from_double(samples)));
        });
    }

private:
    void run(conditions& now, const void* in, void* out, frame_tags& tags) override
    {
        auto* samples = static_cast<gr_complex*>(out);
        d_channel.set_delay_spread(now.delay_spread);
        const auto& response = d_channel.draw(tags.number());
        d_channel.propagate(static_cast<const gr_complex*>(in), samples);
        if (now.noise_power > 0)
            kernels::gaussian_generator({ d_seed, dsp::for_noise, tags.number() })
                .add(samples, d_format.samples() * d_antennas, now.noise_power);
        tags.outdate(tags::propagation);
        tags.set(tags::true_csi, response);
    }

    const uint64_t d_seed;
    dsp::multipath d_channel;
};

} // namespace

multipath_channel::sptr
multipath_channel::make(const frame_format& format, int antennas, const multipath_options& options)
{
    if (!format.layout().ofdm)
        dsp::refuse("multipath_channel needs an ofdm_format: a single carrier cannot take echoes, "
                    "and goes through channel_model");
    return gnuradio::make_block_sptr<multipath_channel_impl>(format, antennas, options);
}

} // namespace gr::sohe_mimo
