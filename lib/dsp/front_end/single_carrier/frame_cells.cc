// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/front_end/single_carrier/frame_cells.h"

#include <algorithm>
#include <cmath>

namespace gr::sohe_mimo::dsp {

using kernels::cell_shape;

frame_cells::frame_cells(const adc& converter, size_t antennas, size_t symbols)
    : d_rails(2 * antennas),
      d_shape(converter.cells() == 0                            ? cell_shape::point
              : converter.cells() == 2 && !converter.is_mixed() ? cell_shape::half_line
                                                                : cell_shape::interval),
      d_are_signs(d_shape == cell_shape::half_line && std::abs(converter.thresholds()[0]) < 0.25),
      d_gain(converter.gain()),
      d_mean_level(converter.hermite_coefficients(0)[0]),
      d_kinds(antennas),
      d_offsets(d_rails),
      d_reader(converter, antennas, symbols),
      d_lower(symbols * d_rails + 2 * batch::size),
      d_upper(d_lower),
      d_has_edges(symbols)
{
    d_live.reserve(antennas);
    if (d_shape == cell_shape::point)
        return;
    for (const antenna_group& group : groups_of(converter, antennas)) {
        for (const size_t k : group.antennas)
            d_kinds[k] = d_cells.size();
        const std::vector<double>& thresholds = group.converter.thresholds();
        const int last = thresholds.size();
        auto& cells = d_cells.emplace_back();
        for (int code = -128; code < 128; code++) {
            const int i = std::clamp(code + (last + 1) / 2, 0, last);
            cells[uint8_t(code)] = { i > 0 ? float(thresholds[i - 1]) : -kernels::far_edge,
                                     i < last ? float(thresholds[i]) : kernels::far_edge };
        }
    }
}

void frame_cells::read(const observations& frame)
{
    d_live.clear();
    for (size_t antenna = 0; antenna < d_rails / 2; antenna++)
        if (frame.scales.rms()[antenna] > 0)
            d_live.push_back(antenna);

    d_has_edges.assign(d_has_edges.size(), false);
    d_codes = d_reader.codes_of(frame);
    d_samples = kernels::rails(frame.samples);
    d_inverse_scales = frame.scales.inverse().data();
    // To first order, thresholds that are higher by d lower the mean level by gain x d.
    d_has_offsets = frame.dc;
    for (size_t rail = 0; rail < d_rails; rail++)
        d_offsets[rail] = frame.dc ? (d_mean_level - kernels::rails(frame.dc)[rail]) / d_gain : 0;
}

std::pair<const float*, const float*> frame_cells::of(size_t symbol) const
{
    float *lower = &d_lower[symbol * 2 * d_live.size()],
          *upper = &d_upper[symbol * 2 * d_live.size()];
    if (d_has_edges[symbol])
        return { lower, upper };
    d_has_edges[symbol] = true;
    for (size_t i = 0; i < d_live.size(); i++) {
        const size_t k = d_live[i];
        for (size_t part = 0; part < 2; part++) {
            const size_t rail = 2 * k + part, at = symbol * d_rails + rail;
            const float value = d_codes ? 0 : d_samples[at] * d_inverse_scales[k];
            const cell found =
                d_codes ? d_cells[d_kinds[k]][uint8_t(d_codes[at])] : cell{ value, value };
            lower[2 * i + part] = found.lower + d_offsets[rail];
            upper[2 * i + part] = found.upper + d_offsets[rail];
        }
    }
    return { lower, upper };
}

void frame_cells::load(size_t first, const row_choice& symbols, kernels::cell_rows& cells) const
{
    for (size_t lane = 0; lane < symbols.count; lane++)
        of(first + symbols[lane]);
    const size_t width = 2 * d_live.size();
    symbols.gather(&d_lower[first * width], width, cells.lower.data());
    symbols.gather(&d_upper[first * width], width, cells.upper.data());
}

} // namespace gr::sohe_mimo::dsp
