// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/converter/observations.h"

#include "kernels/algebra.h"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace gr::sohe_mimo::dsp {
namespace {

uint32_t bits_of(float value)
{
    uint32_t bits;
    std::memcpy(&bits, &value, sizeof bits);
    return bits;
}

//! The step of `values` if `values[i] = offset + (i - zero) x step`, and otherwise 0.
double even_step(const std::vector<double>& values, size_t zero, double offset)
{
    const double step = values.size() > 1 ? values[1] - values[0] : 1;
    for (size_t i = 0; i < values.size(); i++)
        if (std::abs(offset + (double(i) - zero) * step - values[i]) > 1e-9 * step)
            return 0;
    return step;
}

//! An antenna that holds one value would pass for a user whose pilots are constant.
void drop_stuck(const complex* samples, size_t symbols, column_values& rms)
{
    constexpr size_t telling_symbols = 32; // fewer may agree by chance
    const size_t antennas = rms.size();
    if (symbols < telling_symbols)
        return;
    const float *first = kernels::rails(samples), *second = first + 2 * antennas;
    uint32_t repeats = 0;
    for (size_t rail = 0; rail < 2 * antennas; rail++)
        repeats |= first[rail] == second[rail];
    if (!repeats)
        return;

    const auto is_stuck = [&](size_t k) {
        size_t symbol = 1;
        while (symbol < symbols && samples[symbol * antennas + k] == samples[k])
            symbol++;
        return symbol == symbols && std::isfinite(rms[k]);
    };
    // If all are constant, so is what was sent.
    size_t stuck = 0;
    while (stuck < antennas && is_stuck(stuck))
        stuck++;
    for (size_t k = 0; stuck < antennas && k < antennas; k++)
        rms[k] = is_stuck(k) ? 0 : rms[k];
}

} // namespace

antenna_scales::antenna_scales(size_t antennas)
    : d_rms(antennas), d_inverse(antennas), d_shares(antennas, 1), d_live_shares(antennas)
{
}

void antenna_scales::assign(const float* rms)
{
    std::copy_n(rms, d_rms.size(), d_rms.data());
    update();
}

void antenna_scales::measure(const complex* samples, size_t symbols)
{
    kernels::antenna_energy(samples, symbols, d_rms);
    const float per_rail = 0.5f / symbols;
    for (size_t k = 0; k < d_rms.size(); k++)
        d_rms[k] = std::sqrt(d_rms[k] * per_rail);
    drop_stuck(samples, symbols, d_rms);
    update();
}

void antenna_scales::fix(float rms)
{
    for (size_t k = 0; k < d_rms.size(); k++)
        d_rms[k] = d_rms[k] > 0 ? rms : 0;
    update();
}

void antenna_scales::amplify(float factor)
{
    for (size_t k = 0; k < d_rms.size(); k++)
        d_rms[k] *= factor;
    update();
}

void antenna_scales::set_distortion_shares(const column_values& shares)
{
    d_shares = shares;
    d_is_mixed = true;
    update();
}

void antenna_scales::update()
{
    // Written without branches, so that it vectorizes. A float's bits rise with its logarithm.
    uint32_t invalid = 0, live = 0, logarithms = 0;
    constexpr int dropped_bits = 10; // room to add up the most antennas
    for (size_t k = 0; k < d_rms.size(); k++) {
        const float rms = d_rms[k];
        invalid |= !(rms >= 0) | (rms > largest_scale);
        const uint32_t alive = rms >= smallest_scale;
        live += alive;
        logarithms += bits_of(rms) >> dropped_bits & -alive;
        d_rms[k] = rms * int(alive);
        d_inverse[k] = int(alive) / (rms + int(1 - alive));
    }
    for (size_t k = 0; k < d_rms.size(); k++)
        d_live_shares[k] = d_shares[k] * int(d_rms[k] > 0);
    d_live = invalid ? 0 : live;
    if (invalid)
        for (column_values* values : { &d_rms, &d_inverse, &d_live_shares })
            std::fill_n(values->data(), values->size(), 0.0f);
    const uint32_t mean = d_live ? logarithms / live << dropped_bits : 0;
    std::memcpy(&d_typical, &mean, sizeof mean);
}

kernels::code_table make_code_table(const adc& converter)
{
    kernels::code_table table;
    const int cells = converter.cells(), zero = cells / 2;
    if (cells == 0)
        return table;
    const auto &outputs = converter.outputs(), &thresholds = converter.thresholds();
    table.lowest = -zero;
    table.highest = cells - 1 - zero;
    table.step = even_step(thresholds, zero - 1, 0);
    table.intercept = outputs[zero];
    table.slope = even_step(outputs, zero, outputs[zero]);
    for (int i = 0; i < 256; i++) {
        table.levels[i] = outputs[std::clamp(i - 128 + zero, 0, cells - 1)];
        table.edges[i] = i == 0 ? -INFINITY : i < cells ? thresholds[i - 1] : INFINITY;
    }
    return table;
}

float distortion_power(const adc& converter)
{
    return 2 * (converter.output_power() / (converter.gain() * converter.gain()) - 1);
}

float effective_noise(const column_values& noise, const antenna_scales& scales, float distortion)
{
    const float precision = kernels::sum_of_inverses(noise, distortion, scales.distortion_shares());
    return std::max(scales.live() / precision - effective_distortion(noise, scales, distortion),
                    0.0f);
}

float effective_distortion(const column_values& noise,
                           const antenna_scales& scales,
                           float distortion)
{
    if (!scales.is_mixed())
        return distortion;
    float weighted = 0, weights = 0;
    for (size_t k = 0; k < noise.size(); k++) {
        const float own = distortion * scales.distortion_shares()[k];
        const float weight = own > 0 ? 1 / (noise[k] + own) : 0;
        weighted += weight * own;
        weights += weight;
    }
    return weights > 0 ? weighted / weights : 0;
}

void read_levels(const observations& frame,
                 const kernels::code_table& table,
                 size_t first,
                 matrix& levels)
{
    const size_t antennas = levels.columns();
    if (frame.codes) {
        if (frame.unfinished)
            kernels::advance(*frame.unfinished, first + levels.rows());
        kernels::read_levels(frame.codes + 2 * first * antennas, table, levels);
        if (frame.scales.live() < antennas)
            for (size_t k = 0; k < antennas; k++)
                for (size_t row = 0; frame.scales.rms()[k] == 0 && row < levels.rows(); row++)
                    levels[row][k] = 0;
    } else {
        for (size_t row = 0; row < levels.rows(); row++)
            std::copy_n(frame.samples + (first + row) * antennas, antennas, levels[row]);
        kernels::scale_columns(levels, frame.scales.inverse(), levels);
    }
    for (size_t row = 0; frame.dc && row < levels.rows(); row++)
        for (size_t k = 0; k < antennas; k++)
            levels[row][k] -= frame.dc[k];
}

} // namespace gr::sohe_mimo::dsp
