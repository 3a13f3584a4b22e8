// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/receiver/frame_equalizer.h"

#include "dsp/checks.h"
#include "dsp/detection/linear_rules.h"

#include <gnuradio/sohe_mimo/limits.h>

#include <algorithm>
#include <cmath>

namespace gr::sohe_mimo::dsp {
namespace {

//! The paper's other detectors stay as it defines them.
bool adapts(const equalizer_options& options, const char* setting, const std::string& choice)
{
    return canonical_name(setting, choice) == "auto" &&
           detector_choice(options.detector).linear.scales == linear_rule::scaling::unbiased;
}

//! Whether the errors of the symbols' Wiener estimates are larger by this factor. Their sum shows a
//! user that was lost, and their product one that was split in two.
bool is_worse(const frame_quality& one, const frame_quality& other, float factor)
{
    float excess = 0, log_excess = 0;
    for (size_t user = 0; user < one.sinr.size(); user++) {
        const float own = 1 / (1 + one.sinr[user]), allowed = factor / (1 + other.sinr[user]);
        excess += own - allowed;
        log_excess += std::log(own / allowed);
    }
    return excess > 0 || log_excess > 0;
}

bool has_data_on_pilots(const ofdm::resource_grid& map)
{
    return std::any_of(map.data_elements.begin(), map.data_elements.end(), [&](auto element) {
        const complex* pilots = map.pilot(element.symbol, element.bin);
        return std::any_of(pilots, pilots + map.users(), [](complex x) { return x != 0.0f; });
    });
}

//! Gives the converter back, unless the detector does not apply to it.
const adc& suited_to(const equalizer_options& options, const adc& converter)
{
    using covariance = linear_rule::covariance;
    const detector_choice choice(options.detector);
    const covariance assumed = choice.linear.assumes;
    const bool is_blind = assumed == covariance::equal || assumed == covariance::noise;
    if (converter.feedback() && options.turbo > 0)
        refuse("turbo does not apply to sigma-delta, whose ADC cells are not those of its input");
    if (converter.feedback() && !is_blind && choice.name != "e-lmmse")
        refuse("the detector '",
               choice.name,
               "' does not apply to sigma-delta: use e-lmmse, or mrc, zf or lmmse, which are blind "
               "to it");
    if (converter.is_mixed() && !is_blind && assumed != covariance::aqnm)
        refuse("the detector '",
               choice.name,
               "' does not apply to converters that differ: use e-lmmse or ep");
    return converter;
}

equalizer_options suited_to(const frame_layout& layout, equalizer_options options)
{
    if (checked("turbo", options.turbo, 0, limits::refinements) > 0 && !layout.nr)
        refuse("turbo puts NR's decoder in the loop, so it needs an NR format");
    if (!layout.nr)
        return options;
    for (const nr::allocation& user : layout.nr->users)
        if (options.threads > 1 && user.redundancy_versions.size() > 1)
            refuse("a list of rv combines one slot after another, so threads must be 1");
    // Only decisions on those data can clear them from the pilots.
    if (options.refine == 0 && has_data_on_pilots(*layout.ofdm))
        options.refine = 2;
    return options;
}

} // namespace

struct frame_equalizer::adaptive_loop {
    explicit adaptive_loop(const frame_equalizer& own)
        : found(own.d_format, own.d_antennas, own.d_rejects, own.d_follows),
          loop({ own.d_format,
                 own.d_converter,
                 own.d_antennas,
                 own.d_options,
                 &found,
                 false,
                 false }),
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
      d_converter(shaped_noise::seen_behind(suited_to(options, converter))),
      d_antennas(antennas),
      d_options(suited_to(format.layout(), options)),
      d_rejects(adapts(options, "interference", options.interference) && antennas > format.users()),
      d_follows(adapts(options, "motion", options.motion)),
      d_refines(d_options.refine + options.turbo > 0 ||
                (format.layout().ofdm && detector_choice(options.detector).is_near_ml)),
      d_still(
          { format, d_converter, antennas, d_options, nullptr, d_rejects || d_follows, d_rejects })
{
    if (format.layout().nr)
        d_decoder.emplace(format, options.turbo > 0);
    if (converter.feedback())
        d_shaped.emplace(
            format, converter, antennas, detector_choice(options.detector).name == "e-lmmse");
}

frame_equalizer::~frame_equalizer() = default;

bool frame_equalizer::equalize(const observations& frame, channel_state* channel, complex* symbols)
{
    d_last = &d_still;
    d_still.quality.doppler_spreads.clear();
    if (d_decoder)
        d_decoder->begin(frame.number);
    const bool is_usable =
        channel && !frame.scales.is_void() &&
        (d_shaped ? run_whitened(frame, *channel, symbols) : run(frame, *channel, symbols));
    frame_quality& quality = d_last->quality;
    if (d_decoder)
        quality.blocks = d_decoder->blocks();
    if (is_usable)
        return true;

    std::fill_n(symbols, d_format.length() * d_format.users(), complex());
    quality.shortfall.clear();
    for (auto* results : { &quality.sinr, &quality.gain, &quality.bin_sinr, &quality.llrs })
        std::fill(results->begin(), results->end(), 0.0f);
    return false;
}

bool frame_equalizer::run_whitened(const observations& frame,
                                   channel_state& channel,
                                   complex* symbols)
{
    const double noise_power = channel.noise_power;
    const observations whitened = d_shaped->whiten(frame, noise_power);
    d_shaped->whiten(channel.gains);
    channel.set_noise(1, whitened);
    const bool is_usable = !whitened.scales.is_void() && run(whitened, channel, symbols);
    d_shaped->colour(channel.gains);
    channel.set_noise(noise_power, frame);
    return is_usable;
}

bool frame_equalizer::run(const observations& frame, channel_state& channel, complex* symbols)
{
    const bool is_exact = channel.error_factor == 0;
    if (!channel.has_bins())
        channel.dc.clear();
    if (!d_still.run(frame, channel, symbols))
        return false;
    if (d_still.find_offsets() && !d_still.run(frame, channel, symbols))
        return false;
    d_found_dc = !channel.has_bins() && !channel.dc.empty();
    if (is_decoded())
        return true;
    if ((d_rejects || d_follows) && !d_still.model_fits())
        adapt(frame, is_exact, channel, symbols);
    if (!d_decoder || (d_last != &d_still && is_decoded()))
        return true;
    return d_last->turbo(frame, channel, symbols, *d_decoder);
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
    // In NR its result has failed a CRC, whatever it hoped for.
    const float tolerance = found.has_interferers() ? tuned.hopeful_error : 1;
    if (!d_decoder && is_worse(loop.quality, d_still.quality, tolerance)) {
        d_still.quality.doppler_spreads = found.doppler_spreads;
        return;
    }
    std::copy(outputs.begin(), outputs.end(), symbols);

    channel = adapted;
    d_last = &loop;
}

} // namespace gr::sohe_mimo::dsp
