// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/frame_equalizer.h"

#include "dsp/checks.h"
#include "kernels/algebra.h"

namespace gr::sohe_mimo::dsp {

frame_equalizer::frame_equalizer(const frame_format& format,
                                 const adc& converter,
                                 int antennas,
                                 const equalizer_options& options)
    : d_values(format.length() * format.users()),
      d_linear(parse_detector(options.detector), format, converter, antennas),
      d_sinr(format.users())
{
    if (parse_detector(options.detector) >= detector::ep || options.refine != 0)
        refuse("only the linear detectors are available, without refinement");
    if (options.track_phase)
        d_tracker.emplace(format);
}

bool frame_equalizer::equalize(const frame_view& frame, channel_state* channel, complex* symbols)
{
    if (channel && !frame.scales.is_void() && detect(frame, *channel, symbols) &&
        kernels::all_finite(d_sinr.data(), d_sinr.size()) &&
        kernels::all_finite(kernels::rails(symbols), 2 * d_values))
        return true;
    std::fill_n(symbols, d_values, complex());
    std::fill(d_sinr.begin(), d_sinr.end(), 0.0f);
    return false;
}

bool frame_equalizer::detect(const frame_view& frame, channel_state& channel, complex* symbols)
{
    if (!d_linear.detect(frame, channel, symbols))
        return false;
    d_sinr = d_linear.sinr();
    for (size_t user = 0; d_tracker && user < d_sinr.size(); user++)
        d_tracker->track(symbols, user, d_linear.gain()[user], d_sinr[user]);
    return true;
}

} // namespace gr::sohe_mimo::dsp
