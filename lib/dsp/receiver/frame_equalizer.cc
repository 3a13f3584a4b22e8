// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/receiver/frame_equalizer.h"

#include "dsp/checks.h"
#include "dsp/receiver/ofdm/ep_steps.h"
#include "dsp/receiver/single_carrier/cell_steps.h"
#include "dsp/tuning.h"
#include "kernels/algebra.h"

#include <gnuradio/sohe_mimo/limits.h>

namespace gr::sohe_mimo::dsp {

frame_equalizer::frame_equalizer(const frame_format& format,
                                 const adc& converter,
                                 int antennas,
                                 const equalizer_options& options)
    : d_format(format),
      d_refine(checked("refine", options.refine, 0, limits::refinements)),
      d_distortion(distortion_power(converter)),
      d_check(format)
{
    const bool near_ml = detector_choice(options.detector).is_near_ml;
    if (format.layout().ofdm) {
        auto linear = std::make_unique<ofdm::linear_steps>(format, converter, antennas, options);
        if (near_ml)
            d_near_ml = std::make_unique<ofdm::ep_steps>(linear->parts(), converter);
        d_linear = std::move(linear);
    } else {
        auto linear = std::make_unique<linear_steps>(format, converter, antennas, options);
        if (near_ml)
            d_near_ml = std::make_unique<cell_steps>(*linear, format, converter, antennas, options);
        d_linear = std::move(linear);
    }
    d_quality.sinr.resize(format.users());
    d_quality.shortfall.reserve(format.users());
    if (near_ml)
        d_quality.llrs.resize(format.data_symbols() * format.users() * format.bits_per_symbol());
    else
        d_quality.gain.resize(format.layout().blocks() * format.users());
    d_quality.bin_sinr.resize(format.layout().ofdm ? d_quality.gain.size() : 0);
}

bool frame_equalizer::equalize(const observations& frame, channel_state* channel, complex* symbols)
{
    auto& [sinr, gain, bin_sinr, llrs, shortfall] = d_quality;
    const size_t values = d_format.length() * d_format.users();
    shortfall.clear();
    if (channel && !frame.scales.is_void() && run(frame, *channel, symbols) &&
        kernels::all_finite(sinr.data(), sinr.size()) &&
        kernels::all_finite(kernels::rails(symbols), 2 * values)) {
        d_check.apply(symbols, d_quality);
        return true;
    }

    shortfall.clear();
    std::fill_n(symbols, values, complex());
    for (auto* results : { &sinr, &gain, &bin_sinr, &llrs })
        std::fill(results->begin(), results->end(), 0.0f);
    return false;
}

bool frame_equalizer::run(const observations& frame, channel_state& channel, complex* symbols)
{
    steps& detector = d_near_ml ? *d_near_ml : *d_linear;
    // Decisions cannot add to a channel that is known exactly.
    const auto [first, second] = detector.plan(channel.error_factor > 0 ? d_refine : 0);

    detector.begin(frame, channel, symbols);
    if (!detector.detect(first.rounds + second.rounds == 0) ||
        !iterate(detector, first, second.rounds == 0, frame, channel) ||
        !iterate(detector, second, true, frame, channel))
        return false;
    detector.finish(d_quality);
    return true;
}

// A stage has settled when the decisions move by far less than the noise, and the noise holds too.
// Decisions that move so little could add no more than that to the channel's error.
bool frame_equalizer::iterate(steps& detector,
                              loop_stage stage,
                              bool is_last,
                              const observations& frame,
                              const channel_state& channel) const
{
    float last_noise = 0;
    for (int round = 0; round < stage.rounds; round++) {
        if (stage.by != fit::none) {
            const float change = detector.decide();
            const float noise = effective_noise(channel.noise, frame.scales, d_distortion);
            const bool noise_holds = !channel.noise_estimated ||
                                     std::abs(noise - last_noise) < tuned.settled_noise * noise;
            if (round > 0 && noise_holds && change < tuned.settled_change * noise)
                break;
            last_noise = noise;
            detector.learn(stage.by);
        }
        if (!detector.detect(is_last && round + 1 == stage.rounds))
            return false;
    }
    return true;
}

} // namespace gr::sohe_mimo::dsp
