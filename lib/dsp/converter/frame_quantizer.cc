// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/converter/frame_quantizer.h"

#include "dsp/checks.h"
#include "dsp/grid/symbols.h"

#include <gnuradio/sohe_mimo/names.h>

#include <utility>

namespace gr::sohe_mimo::dsp {
namespace {

float fixed_scale(const quantizer_options& options)
{
    if (canonical_name("agc", options.agc) == "frame")
        return 0;
    return std::sqrt(checked("input_power", options.input_power, 1e-30, 1e30) / 2);
}

} // namespace

frame_quantizer::frame_quantizer(const frame_format& format,
                                 const adc& converter,
                                 int antennas,
                                 const quantizer_options& options)
    : d_symbols(format.samples()),
      d_converts(converter.bits() > 0),
      d_fixed_scale(fixed_scale(options)),
      d_dither(checked("dither", options.dither, 0, 100)),
      d_seed(options.seed),
      d_table(make_code_table(converter)),
      d_scales(antennas),
      d_gains(antennas),
      d_codes(d_converts ? 2 * d_symbols * antennas : 0),
      d_offsets(antennas)
{
    const double offset = checked("adc_offset", options.adc_offset, 0, 10);
    if (converter.feedback() && d_dither + offset > 0)
        refuse(offset > 0 ? "adc_offset" : "dither", " does not apply to sigma-delta");
    kernels::gaussian_generator({ d_seed, for_adc_offsets, 0 })
        .fill(d_offsets.data(), antennas, 2 * offset * offset);
    d_disturbed.resize(d_dither + offset > 0 ? d_symbols * antennas : 0);
    if (for_antennas(converter, antennas).is_mixed())
        d_mixed.emplace(groups_of(converter, antennas), d_symbols);
    if (converter.feedback())
        d_sigma_delta.emplace(converter, antennas, d_symbols);
}

observations frame_quantizer::quantize(const complex* samples, uint64_t frame_number, int8_t* codes)
{
    observations frame = begin(samples, frame_number, codes);
    if (frame.unfinished)
        kernels::advance(*std::exchange(frame.unfinished, nullptr), d_symbols);
    return frame;
}

observations frame_quantizer::begin(const complex* samples, uint64_t frame_number, int8_t* codes)
{
    // A fixed gain measures too: that is what finds NaN and dead antennas.
    d_scales.measure(samples, d_symbols);
    if (d_fixed_scale > 0)
        d_scales.fix(d_fixed_scale);

    const float dither_share = d_dither * d_dither;
    if (!d_disturbed.empty()) {
        samples = with_dither_and_offsets(samples, frame_number);
        d_scales.amplify(std::sqrt(1 + dither_share));
    }
    const float dither_power = 2 * dither_share / (1 + dither_share);
    if (!d_converts)
        return { samples, nullptr, d_scales, dither_power, frame_number };

    if (!codes)
        codes = d_codes.data();
    if (d_scales.is_void() || d_mixed || d_sigma_delta) {
        if (d_scales.is_void())
            std::fill_n(codes, d_codes.size(), 0);
        else if (d_mixed)
            d_mixed->quantize(samples, d_scales.inverse(), codes);
        else
            d_sigma_delta->convert(samples, d_scales, codes);
        return { nullptr, codes, d_scales, dither_power, frame_number };
    }

    const float per_step = d_table.steps_per_unit();
    d_gains.assign(d_scales.inverse(), per_step);
    // At worst one rail of one sample holds all of a measured antenna's energy.
    const bool bounded =
        d_fixed_scale == 0 && d_disturbed.empty() && per_step * std::sqrt(2.0f * d_symbols) < 32000;
    d_conversion = {
        kernels::rails(samples), codes, &d_gains, &d_table, bounded, { d_codes.size() }
    };
    return { nullptr, codes, d_scales, dither_power, frame_number, &d_conversion };
}

const complex* frame_quantizer::with_dither_and_offsets(const complex* samples,
                                                        uint64_t frame_number)
{
    if (d_dither > 0)
        kernels::gaussian_generator({ d_seed, for_dither, frame_number })
            .fill(d_disturbed.data(), d_disturbed.size(), 2 * d_dither * d_dither);
    else
        std::fill(d_disturbed.begin(), d_disturbed.end(), complex());
    // To raise the thresholds is to lower the input.
    const auto& rms = d_scales.rms();
    for (size_t first = 0; first < d_disturbed.size(); first += rms.size())
        for (size_t k = 0; k < rms.size(); k++)
            d_disturbed[first + k] =
                samples[first + k] + rms[k] * (d_disturbed[first + k] - d_offsets[k]);
    return d_disturbed.data();
}

frame_dequantizer::frame_dequantizer(const frame_format& format, const adc& converter, int antennas)
    : d_symbols(format.samples()), d_table(make_code_table(converter)), d_scales(antennas)
{
    if (for_antennas(converter, antennas).is_mixed())
        d_mixed.emplace(groups_of(converter, antennas), d_symbols);
}

void frame_dequantizer::dequantize(const observations& frame, complex* samples)
{
    const size_t count = d_symbols * frame.scales.rms().size();
    if (frame.scales.is_void()) {
        std::fill_n(samples, count, complex());
    } else if (frame.samples) {
        std::copy_n(frame.samples, count, samples);
    } else if (d_mixed) {
        d_mixed->dequantize(frame.codes, frame.scales.rms(), samples);
    } else {
        d_scales.assign(frame.scales.rms(), 1);
        kernels::dequantize(frame.codes, d_symbols, d_scales, d_table, samples);
    }
}

} // namespace gr::sohe_mimo::dsp
