// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/air/radio/link_shape.h"

#include "dsp/grid/frame_layout.h"

#include <gnuradio/sohe_mimo/limits.h>

namespace gr::sohe_mimo::dsp::radio {
namespace {

int default_taps(const frame_format& format, const simulator_options& options)
{
    if (!options.channel.empty())
        return std::max<int>(1, options.channel.front().size() / format.users());
    const auto& map = format.layout().ofdm;
    return map ? std::min(8, map->longest_delay + 1) : 1;
}

} // namespace

link_shape::link_shape(const frame_format& format, const simulator_options& options)
    : users(format.users()),
      ofdm(format.layout().ofdm),
      symbol(ofdm ? format.layout().ofdm->fft_size() : options.sps),
      delay_unit(ofdm ? 1 : symbol),
      oversampling(symbol / format.layout().blocks()),
      paths(delay_profile(options.profile,
                          options.taps.value_or(default_taps(format, options)),
                          options.delay_spread,
                          limits::fft_size))
{
}

} // namespace gr::sohe_mimo::dsp::radio
