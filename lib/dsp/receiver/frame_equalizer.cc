// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/receiver/frame_equalizer.h"

#include "dsp/detection/linear_rules.h"

#include <algorithm>

namespace gr::sohe_mimo::dsp {
namespace {

//! The paper's other detectors stay as it defines them.
bool adapts(const equalizer_options& options, const char* setting, const std::string& choice)
{
    return canonical_name(setting, choice) == "auto" &&
           detector_choice(options.detector).linear.scales == linear_rule::scaling::unbiased;
}

//! The sum over the users of the mean squared error of their symbols' Wiener estimates.
float total_error(const frame_quality& quality)
{
    float sum = 0;
    for (const float sinr : quality.sinr)
        sum += 1 / (1 + sinr);
    return sum;
}

} // namespace

struct frame_equalizer::adaptive_loop {
    explicit adaptive_loop(const frame_equalizer& own)
        : found(own.d_format, own.d_antennas, own.d_rejects, own.d_follows),
          loop({ own.d_format, own.d_converter, own.d_antennas, own.d_options, &found, false }),
          channel(own.d_format, own.d_antennas),
          symbols(own.d_format.length() * own.d_format.users())
    {
    }

    environment found;
    receiver_loop loop;
    channel_state channel;
    std::vector<complex> symbols;
};

frame_equalizer::frame_equalizer(const frame_format& format,
                                 const adc& converter,
                                 int antennas,
                                 const equalizer_options& options)
    : d_format(format),
      d_converter(converter),
      d_antennas(antennas),
      d_options(options),
      d_rejects(adapts(options, "interference", options.interference) && antennas > format.users()),
      d_follows(adapts(options, "motion", options.motion)),
      d_refines(options.refine > 0 ||
                (format.layout().ofdm && detector_choice(options.detector).is_near_ml)),
      d_still({ format, converter, antennas, options, nullptr, d_rejects || d_follows })
{
}

frame_equalizer::~frame_equalizer() = default;

bool frame_equalizer::equalize(const observations& frame, channel_state* channel, complex* symbols)
{
    d_last = &d_still;
    frame_quality& quality = d_still.quality;
    quality.doppler_spreads.clear();
    const bool is_exact = channel && channel->error_factor == 0;
    if (channel && !frame.scales.is_void() && d_still.run(frame, *channel, symbols)) {
        if ((d_rejects || d_follows) && !d_still.model_fits())
            adapt(frame, is_exact, *channel, symbols);
        return true;
    }

    std::fill_n(symbols, d_format.length() * d_format.users(), complex());
    quality.shortfall.clear();
    for (auto* results : { &quality.sinr, &quality.gain, &quality.bin_sinr, &quality.llrs })
        std::fill(results->begin(), results->end(), 0.0f);
    return false;
}

void frame_equalizer::adapt(const observations& frame,
                            bool is_exact,
                            channel_state& channel,
                            complex* symbols)
{
    if (!d_adaptive)
        d_adaptive = std::make_unique<adaptive_loop>(*this);
    auto& [found, loop, adapted, outputs] = *d_adaptive;
    if (!loop.explore(frame, channel, is_exact, adapted, outputs.data()) ||
        !loop.run(frame, adapted, outputs.data()))
        return;
    // The search can lose a user, and a slight motion may not be worth what only the still loop
    // does, such as the local search. Under interference, that loop's own SINR is too hopeful.
    const float tolerance = found.has_interferers() ? tuned.hopeful_error : 1;
    if (total_error(loop.quality) > tolerance * total_error(d_still.quality)) {
        d_still.quality.doppler_spreads = found.doppler_spreads;
        return;
    }
    std::copy(outputs.begin(), outputs.end(), symbols);

    channel = adapted;
    d_last = &loop;
}

} // namespace gr::sohe_mimo::dsp
