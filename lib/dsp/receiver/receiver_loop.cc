// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/receiver/receiver_loop.h"

#include "dsp/checks.h"
#include "dsp/receiver/ofdm/ep_steps.h"
#include "dsp/receiver/single_carrier/cell_steps.h"
#include "dsp/tuning.h"
#include "kernels/algebra.h"

#include <gnuradio/sohe_mimo/limits.h>

#include <algorithm>
#include <utility>

namespace gr::sohe_mimo::dsp {

receiver_loop::receiver_loop(const steps_setup& setup)
    : d_values(setup.format.length() * setup.format.users()),
      d_refine(checked("refine", setup.options.refine, 0, limits::refinements)),
      d_turbo_rounds(setup.options.turbo),
      d_has_decoder(setup.format.layout().nr),
      d_distortion(distortion_power(setup.converter)),
      d_pilots_end(setup.format.layout().pilots_end()),
      d_tests_whiteness(setup.tests_whiteness),
      d_found(setup.found),
      d_check(setup.format)
{
    const frame_format& format = setup.format;
    const bool near_ml = detector_choice(setup.options.detector).is_near_ml;
    if (format.layout().ofdm) {
        auto linear = std::make_unique<ofdm::linear_steps>(setup);
        if (near_ml || d_turbo_rounds > 0)
            (near_ml ? d_near_ml : d_turbo) =
                std::make_unique<ofdm::ep_steps>(linear->parts(), setup.converter);
        d_linear = std::move(linear);
    } else {
        auto linear = std::make_unique<linear_steps>(setup);
        if (near_ml)
            d_near_ml = std::make_unique<cell_steps>(*linear, setup);
        d_linear = std::move(linear);
    }
    quality.sinr.resize(format.users());
    quality.shortfall.reserve(format.users());
    if (near_ml || d_has_decoder)
        quality.llrs.resize(format.data_symbols() * format.users() * format.bits_per_symbol());
    if (!near_ml)
        quality.gain.resize(format.layout().blocks() * format.users());
    quality.bin_sinr.resize(format.layout().ofdm ? quality.gain.size() : 0);
}

// A stage has settled when the decisions move by far less than the noise, and the noise holds too.
// Decisions that move so little could add no more than that to the channel's error.
template <class Learn>
bool receiver_loop::iterate(steps& detector,
                            loop_stage stage,
                            bool is_last,
                            const observations& frame,
                            const channel_state& channel,
                            Learn learn) const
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
            if (!learn(stage.by))
                return false;
        }
        if (!detector.detect(is_last && round + 1 == stage.rounds))
            return false;
    }
    return true;
}

bool receiver_loop::run(const observations& frame, channel_state& channel, complex* symbols)
{
    steps& own = d_near_ml ? *d_near_ml : *d_linear;
    const auto learn = [&](fit by) {
        own.learn(by);
        return true;
    };
    // Decisions cannot add to a channel that is known exactly.
    const auto [first, second] = own.plan(channel.error_factor > 0 ? d_refine : 0);
    quality.shortfall.clear();
    own.begin(frame, channel, symbols);
    if (!own.detect(first.rounds + second.rounds == 0))
        return false;
    // Refinement would fit a part of any structure away.
    d_is_white = !d_tests_whiteness || own.residuals_are_white();
    if (!iterate(own, first, second.rounds == 0, frame, channel, learn) ||
        !iterate(own, second, true, frame, channel, learn))
        return false;
    own.finish(quality);
    if (!is_finite(symbols))
        return false;
    // The check knows one constellation for all, and a CRC is the better judge.
    if (!d_has_decoder)
        d_check.apply(symbols, quality);
    if (d_found) {
        quality.interferer_powers = d_found->interferer_powers;
        quality.doppler_spreads = d_found->doppler_spreads;
    }
    return true;
}

bool receiver_loop::is_finite(const complex* symbols) const
{
    return kernels::all_finite(quality.sinr.data(), quality.sinr.size()) &&
           kernels::all_finite(kernels::rails(symbols), 2 * d_values);
}

bool receiver_loop::turbo(const observations& frame,
                          channel_state& channel,
                          complex* symbols,
                          nr::slot_decoder& decoder)
{
    if (d_turbo_rounds == 0)
        return true;
    steps& ep = d_near_ml ? *d_near_ml : *d_turbo;
    const bool learns = channel.error_factor > 0;
    ep.plan(learns);
    ep.begin(frame, channel, symbols);
    ep.detect(true);
    // Unlike some linear detectors' symbols, those of `ep` are unbiased.
    std::fill(quality.gain.begin(), quality.gain.end(), 1.0f);
    int round = 0;
    do {
        ep.resume(decoder.priors());
        if (learns) {
            ep.decide();
            ep.learn(fit::cells);
        }
        ep.detect(true);
        quality.shortfall.clear();
        ep.finish(quality);
    } while (is_finite(symbols) && !decoder.decode(quality.llrs) && ++round < d_turbo_rounds);
    return is_finite(symbols);
}

// With few pilots a user's SINR often falls a little short by chance, but evenly over the frame.
bool receiver_loop::model_fits() const
{
    const std::vector<float>& shortfall = quality.shortfall;
    return d_is_white &&
           (shortfall.empty() ||
            (*std::max_element(shortfall.begin(), shortfall.end()) < tuned.plain_shortfall &&
             !d_check.is_uneven()));
}

bool receiver_loop::explore(const observations& frame,
                            const channel_state& given,
                            bool is_exact,
                            channel_state& channel,
                            complex* symbols)
{
    // A channel that is given as exact is fitted too, so that no error of its own can pass for an
    // interferer. But the detector keeps the given one.
    const auto learn = [&](fit by) {
        d_linear->learn(by);
        if (is_exact) {
            static_cast<channel_estimate&>(channel) = given;
            channel.bin_error = given.bin_error;
            channel.regression = given.regression;
            d_found->degree = 0;
        }
        return d_found->has_interferers() || d_found->degree > 0;
    };
    const auto start = [&](float horizon, bool seeks_interferers) {
        channel = given;
        // Each antenna's own measure of its noise has the interferers in it.
        if (channel.noise_estimated)
            channel.set_noise(channel.noise_power, frame);
        d_found->clear();
        d_found->set_horizon(horizon, channel.gains);
        d_linear->begin(frame, channel, symbols);
        const bool seeks_later = std::exchange(d_found->seeks_interferers, seeks_interferers);
        learn(fit::pilots);
        d_found->seeks_interferers = seeks_later;
        return d_linear->detect(false);
    };
    const auto rounds = [&](int count) {
        return iterate(*d_linear, { fit::linear, count }, false, frame, channel, learn);
    };
    if (!start(1, d_found->seeks_interferers) || !rounds(1))
        return false;

    // Far from early pilots the first decisions may be no better than guesses, and a fit to them
    // would keep them. So each step fits what lies behind it, and predicts what lies ahead.
    const auto horizon = [&](int step) {
        return 1 - (1 - d_pilots_end) * (tuned.motion_steps - step) / tuned.motion_steps;
    };
    if (d_found->degree > 0 && d_pilots_end < 0.5f &&
        start(horizon(1), d_found->has_interferers())) {
        for (int step = 1; step <= tuned.motion_steps; step++) {
            d_linear->decide();
            d_found->set_horizon(horizon(step), channel.gains);
            learn(fit::linear);
            if (!d_linear->detect(false))
                return false;
        }
    }
    return rounds(tuned.environment_rounds);
}

} // namespace gr::sohe_mimo::dsp
