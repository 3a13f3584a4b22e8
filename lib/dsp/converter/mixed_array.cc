// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/converter/mixed_array.h"

#include "dsp/checks.h"

#include <algorithm>
#include <cstring>
#include <utility>

namespace gr::sohe_mimo::dsp {

const adc& for_antennas(const adc& converter, size_t antennas)
{
    if (const size_t listed = converter.each().size(); listed > 0 && listed != antennas)
        refuse("the list has ", listed, " converters, but there are ", antennas, " antennas");
    return converter;
}

std::vector<antenna_group> groups_of(const adc& converter, size_t antennas)
{
    const bool is_listed = !for_antennas(converter, antennas).each().empty();
    std::vector<antenna_group> groups;
    for (size_t k = 0; k < antennas; k++) {
        const adc& own = is_listed ? converter.each()[k] : converter;
        auto group = std::find_if(
            groups.begin(), groups.end(), [&](const auto& each) { return each.converter == own; });
        if (group == groups.end())
            group = groups.insert(group, { own, {} });
        group->antennas.push_back(k);
    }
    return groups;
}

std::vector<antenna_group> groups_at_common_gain(const adc& converter, size_t antennas)
{
    std::vector<antenna_group> groups = groups_of(converter, antennas);
    if (!converter.is_mixed())
        return groups;
    for (antenna_group& group : groups) {
        std::vector<double> outputs = group.converter.outputs();
        for (double& output : outputs)
            output *= converter.gain() / group.converter.gain();
        group.converter = adc::custom(group.converter.thresholds(), outputs);
    }
    return groups;
}

mixed_converter::mixed_converter(std::vector<antenna_group> groups, size_t symbols)
    : d_symbols(symbols)
{
    size_t widest = 0;
    for (auto& [converter, antennas] : groups) {
        const size_t width = antennas.size();
        kind& added = d_kinds.emplace_back(
            kind{ std::move(antennas), make_code_table(converter), kernels::rail_factors(width) });
        added.per_step.assign(column_values(width, 1), added.table.steps_per_unit());
        widest = std::max(widest, width);
    }
    d_samples.resize(symbols * widest);
    d_codes.resize(2 * symbols * widest);
}

void mixed_converter::quantize(const complex* samples, const column_values& gains, int8_t* codes)
{
    for (const auto& [antennas, table, per_step] : d_kinds) {
        complex* gathered = d_samples.data();
        for (size_t row = 0; row < d_symbols * gains.size(); row += gains.size())
            for (const size_t k : antennas)
                *gathered++ = samples[row + k] * gains[k];
        kernels::quantize(d_samples.data(), d_symbols, per_step, table, d_codes.data());
        const int8_t* found = d_codes.data();
        for (size_t row = 0; row < d_symbols * gains.size(); row += gains.size())
            for (const size_t k : antennas)
                std::memcpy(codes + 2 * (row + k), std::exchange(found, found + 2), 2);
    }
}

void mixed_converter::dequantize(const int8_t* codes,
                                 const column_values& scales,
                                 complex* samples) const
{
    for (const kind& own : d_kinds) {
        const float* levels = own.table.levels + 128;
        for (size_t row = 0; row < d_symbols * scales.size(); row += scales.size())
            for (const size_t k : own.antennas)
                samples[row + k] = scales[k] * complex(levels[codes[2 * (row + k)]],
                                                       levels[codes[2 * (row + k) + 1]]);
    }
}

mixed_view::mixed_view(const adc& converter, size_t antennas, size_t symbols)
    : d_to_common_gain(antennas), d_scales(antennas)
{
    if (!for_antennas(converter, antennas).is_mixed())
        return;
    d_converter.emplace(groups_at_common_gain(converter, antennas), symbols);
    d_samples.resize(symbols * antennas);
    column_values shares(antennas);
    for (size_t k = 0; k < antennas; k++) {
        d_to_common_gain[k] = converter.gain() / converter.each()[k].gain();
        shares[k] = distortion_power(converter.each()[k]) / distortion_power(converter);
    }
    d_scales.set_distortion_shares(shares);
}

observations mixed_view::of(const observations& frame)
{
    if (!d_converter || frame.scales.is_void())
        return frame;
    d_scales.assign(frame.scales.rms().data());
    const size_t antennas = d_to_common_gain.size();
    if (frame.codes)
        d_converter->dequantize(frame.codes, d_scales.rms(), d_samples.data());
    for (size_t row = 0; !frame.codes && row < d_samples.size(); row += antennas)
        for (size_t k = 0; k < antennas; k++)
            d_samples[row + k] = frame.samples[row + k] * d_to_common_gain[k];
    return { d_samples.data(), nullptr, d_scales, frame.dither_power, frame.number };
}

} // namespace gr::sohe_mimo::dsp
