// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/converter/code_reader.h"

namespace gr::sohe_mimo::dsp {
namespace {

//! A converter that takes each output level of this one back to its code.
adc with_thresholds_midway(const adc& converter)
{
    const auto& outputs = converter.outputs();
    std::vector<double> thresholds;
    for (size_t i = 1; i < outputs.size(); i++)
        thresholds.push_back((outputs[i - 1] + outputs[i]) / 2);
    return adc::custom(thresholds, outputs);
}

} // namespace

code_reader::code_reader(const adc& converter, size_t antennas, size_t samples)
    : d_samples(samples), d_gains(antennas)
{
    if (converter.cells() == 0)
        return;
    d_nearest_level = make_code_table(with_thresholds_midway(converter));
    d_codes.resize(2 * antennas * samples);
    if (!converter.is_mixed())
        return;
    std::vector<antenna_group> groups = groups_at_common_gain(converter, antennas);
    for (antenna_group& group : groups)
        group.converter = with_thresholds_midway(group.converter);
    d_mixed.emplace(std::move(groups), samples);
}

const int8_t* code_reader::codes_of(const observations& frame)
{
    if (frame.codes || d_codes.empty())
        return frame.codes;
    if (d_mixed) {
        d_mixed->quantize(frame.samples, frame.scales.inverse(), d_codes.data());
        return d_codes.data();
    }
    d_gains.assign(frame.scales.inverse(), d_nearest_level.steps_per_unit());
    kernels::quantize(frame.samples, d_samples, d_gains, d_nearest_level, d_codes.data());
    return d_codes.data();
}

} // namespace gr::sohe_mimo::dsp
