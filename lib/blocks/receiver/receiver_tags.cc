// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/receiver/receiver_tags.h"

#include "dsp/checks.h"
#include "kernels/algebra.h"

#include <algorithm>

namespace gr::sohe_mimo {
namespace {

using tags::entry;

const pmt::pmt_t gain_key = pmt::intern("gain");
const pmt::pmt_t error_key = pmt::intern("error");
const pmt::pmt_t noise_estimated_key = pmt::intern("noise_estimated");
const pmt::pmt_t antenna_noise_key = pmt::intern("antenna_noise");
const pmt::pmt_t bin_error_key = pmt::intern("bin_error");
const pmt::pmt_t regression_key = pmt::intern("regression");
const pmt::pmt_t dc_key = pmt::intern("dc");

//! The value if it is a number from `lowest` to `highest`.
double number_or(const pmt::pmt_t& value, double lowest, double highest, double fallback)
{
    const double number = tags::as_number(value).value_or(fallback);
    return number >= lowest && number <= highest ? number : fallback;
}

float dither_power(const frame_tags& tags)
{
    return 2 * number_or(tags.find(tags::dither), 0, 1, 0);
}

size_t entries(const dsp::channel_state& channel)
{
    return channel.gains.rows() * channel.gains.columns();
}

//! The values if there are that many, all finite and none negative.
const float* powers_in(const pmt::pmt_t& value, size_t size)
{
    const float* values = tags::as_floats(value, size);
    return values && kernels::all_finite(values, size) &&
                   *std::min_element(values, values + size) >= 0
               ? values
               : nullptr;
}

pmt::pmt_t quality_of(const dsp::observations& frame, const dsp::channel_state& channel)
{
    pmt::pmt_t quality = pmt::make_dict();
    quality = pmt::dict_add(quality, gain_key, pmt::from_double(channel.estimate_gain));
    quality = pmt::dict_add(quality, error_key, pmt::from_double(channel.error_factor));
    quality = pmt::dict_add(quality, noise_estimated_key, pmt::from_bool(channel.noise_estimated));
    if (!channel.noise_estimated)
        return quality;
    size_t antennas = channel.noise.size();
    const pmt::pmt_t noise = pmt::make_f32vector(antennas, 0);
    float* powers = pmt::f32vector_writable_elements(noise, antennas);
    for (size_t k = 0; k < antennas; k++)
        powers[k] = std::max(channel.noise[k] - frame.dither_power, 0.0f) * frame.scales.rms()[k] *
                    frame.scales.rms()[k];
    quality = pmt::dict_add(quality, tags::noise_power, pmt::from_double(channel.noise_power));
    return pmt::dict_add(quality, antenna_noise_key, noise);
}

bool read_gains(const dsp::observations& frame, const frame_tags& tags, dsp::channel_state& channel)
{
    const auto* csi = tags::as_complexes(tags.find(tags::csi), entries(channel));
    if (!csi || !channel.read_csi(csi, frame.scales))
        return false;
    channel.set_noise(number_or(tags.find(tags::noise_power), 0, 1e36, 0), frame);
    const pmt::pmt_t quality = tags.find(tags::csi_quality);
    channel.estimate_gain = number_or(entry(quality, gain_key), 1e-9, 1e9, 1);
    channel.error_factor = number_or(entry(quality, error_key), 0, 1e9, 0);
    channel.noise_estimated = entry(quality, noise_estimated_key) == pmt::PMT_T;
    // A block that has changed the `noise_power` tag since overrules the antennas' own.
    const double original =
        number_or(entry(quality, tags::noise_power), 0, 1e36, channel.noise_power);
    if (original != channel.noise_power)
        return true;
    const float* noise = powers_in(entry(quality, antenna_noise_key), channel.noise.size());
    const float* inverse = frame.scales.inverse().data();
    for (size_t k = 0; noise && k < channel.noise.size(); k++)
        channel.noise[k] =
            std::clamp(noise[k] * inverse[k] * inverse[k] + frame.dither_power, 1e-9f, 1e12f);
    return true;
}

} // namespace

const char* warning_for(const dsp::observations& frame)
{
    if (frame.scales.is_void())
        return void_frame_warning;
    return frame.scales.live() < frame.scales.rms().size() ? dead_antenna_warning : nullptr;
}

bool is_codes(const char* setting, const std::string& kind)
{
    return dsp::choose(setting, kind, { "samples", "codes" }) == 1;
}

const adc& with_codes(const adc& converter)
{
    if (converter.bits() == 0)
        dsp::refuse("a stream of ADC codes needs bits from 1 to 8, not 0");
    return converter;
}

frame_reader::frame_reader(const frame_format& format, const adc& converter, int antennas)
    : d_symbols(format.samples()),
      d_scales(antennas),
      d_ones(antennas, 1),
      d_view(converter, antennas, d_symbols)
{
}

dsp::observations frame_reader::samples(const void* in, const frame_tags& tags)
{
    const auto* samples = static_cast<const dsp::complex*>(in);
    if (const float* rms = tags::as_floats(tags.find(tags::adc_scale), d_ones.size()))
        d_scales.assign(rms);
    else
        d_scales.measure(samples, d_symbols);
    return d_view.of({ samples, nullptr, d_scales, dither_power(tags), tags.number() });
}

dsp::observations frame_reader::codes(const void* in, const frame_tags& tags)
{
    const float* rms = tags::as_floats(tags.find(tags::adc_scale), d_ones.size());
    d_scales.assign(rms ? rms : d_ones.data());
    return { nullptr, static_cast<const int8_t*>(in), d_scales, dither_power(tags), tags.number() };
}

void tag_scales(const dsp::observations& frame, frame_tags& tags)
{
    const auto& rms = frame.scales.rms();
    std::copy_n(rms.data(), rms.size(), tags.set_floats(tags::adc_scale, rms.size()));
}

void tag_dither(const dsp::observations& frame, frame_tags& tags)
{
    if (frame.dither_power > 0)
        tags.set(tags::dither, frame.dither_power / 2);
    else
        tags.drop(tags::dither);
}

void tag_channel(const dsp::observations& frame,
                 const dsp::channel_state* channel,
                 frame_tags& tags)
{
    if (!channel) {
        for (const auto& key : { tags::csi, tags::noise_power, tags::csi_quality })
            tags.drop(key);
        return;
    }
    channel->write_csi(frame.scales, tags.set_complexes(tags::csi, entries(*channel)));
    tags.set(tags::noise_power, channel->noise_power);
}

void tag_channel_quality(const dsp::observations& frame,
                         const dsp::channel_state& channel,
                         frame_tags& tags)
{
    pmt::pmt_t quality = quality_of(frame, channel);
    for (const auto& [key, values] : { std::pair(&bin_error_key, &channel.bin_error),
                                       std::pair(&regression_key, &channel.regression) })
        if (channel.has_bins())
            quality = pmt::dict_add(quality, *key, pmt::init_f32vector(values->size(), *values));
    if (!channel.dc.empty())
        quality =
            pmt::dict_add(quality, dc_key, pmt::init_c32vector(channel.dc.size(), channel.dc));
    tags.set(tags::csi_quality, quality);
}

bool read_channel(const dsp::observations& frame,
                  const frame_tags& tags,
                  dsp::channel_state& channel)
{
    if (!read_gains(frame, tags, channel))
        return false;
    if (!channel.has_bins())
        return true;
    const pmt::pmt_t quality = tags.find(tags::csi_quality);
    const auto read = [&](const pmt::pmt_t& key, std::vector<float>& values, float fallback) {
        if (const float* given = powers_in(entry(quality, key), values.size()))
            std::copy_n(given, values.size(), values.begin());
        else
            std::fill(values.begin(), values.end(), fallback);
    };
    read(bin_error_key, channel.bin_error, channel.error_factor);
    read(regression_key, channel.regression, 1 / channel.estimate_gain);
    channel.summarize_error();
    read_offset(tags, channel);
    const size_t antennas = channel.noise.size();
    const auto* dc = tags::as_complexes(entry(quality, dc_key), antennas);
    channel.dc.assign(dc, dc ? dc + antennas : dc);
    return true;
}

void read_offset(const frame_tags& tags, dsp::channel_state& channel)
{
    if (!channel.has_bins())
        return;
    channel.carrier_offset = tags::as_number(tags.find(tags::carrier_offset));
    if (channel.carrier_offset && !std::isfinite(*channel.carrier_offset))
        channel.carrier_offset.reset();
}

const dsp::complex* true_channel(const frame_tags& tags, const dsp::channel_state& channel)
{
    return tags::as_complexes(tags.find(tags::true_csi), entries(channel));
}

void tag_equalized(const dsp::frame_quality& quality, frame_tags& tags)
{
    for (const auto& [key, values] : { std::pair(&tags::sinr, &quality.sinr),
                                       std::pair(&tags::sinr_shortfall, &quality.shortfall),
                                       std::pair(&tags::symbol_gain, &quality.gain),
                                       std::pair(&tags::bin_sinr, &quality.bin_sinr),
                                       std::pair(&tags::llr, &quality.llrs),
                                       std::pair(&tags::interference, &quality.interferer_powers),
                                       std::pair(&tags::doppler_spread, &quality.doppler_spreads) })
        if (!values->empty())
            tags.set(*key, *values);
    if (const auto& blocks = quality.blocks; !blocks.empty())
        tags.set(tags::transport_blocks, pmt::init_u8vector(blocks.size(), blocks));
}

} // namespace gr::sohe_mimo
