// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/front_end/single_carrier/frame_cells.h"

#include <algorithm>
#include <cmath>

namespace gr::sohe_mimo::dsp {

using kernels::cell_shape;

frame_cells::frame_cells(const adc& converter, size_t antennas, size_t symbols)
    : d_rails(2 * antennas),
      d_shape(converter.cells() == 0   ? cell_shape::point
              : converter.cells() == 2 ? cell_shape::half_line
                                       : cell_shape::interval),
      d_are_signs(converter.cells() == 2 && std::abs(converter.thresholds()[0]) < 0.25),
      d_reader(converter, antennas, symbols)
{
    d_live.reserve(antennas);
    if (d_shape == cell_shape::point)
        return;
    const int last = converter.cells() - 1;
    for (int code = -128; code < 128; code++) {
        const int i = std::clamp(code + converter.cells() / 2, 0, last);
        d_cells[uint8_t(code)] = {
            i > 0 ? float(converter.thresholds()[i - 1]) : -kernels::far_edge,
            i < last ? float(converter.thresholds()[i]) : kernels::far_edge
        };
    }
}

void frame_cells::read(const observations& frame)
{
    d_live.clear();
    for (size_t antenna = 0; antenna < d_rails / 2; antenna++)
        if (frame.scales.rms()[antenna] > 0)
            d_live.push_back(antenna);

    d_codes = d_reader.codes_of(frame);
    d_samples = kernels::rails(frame.samples);
    d_inverse_scales = frame.scales.inverse().data();
}

void frame_cells::load(size_t first, const row_choice& symbols, kernels::cell_rows& cells) const
{
    size_t starts[batch::size];
    for (size_t lane = 0; lane < batch::size; lane++)
        starts[lane] = (first + symbols[lane]) * d_rails;
    for (size_t rail = 0; rail < 2 * d_live.size(); rail++) {
        const size_t offset = 2 * d_live[rail / 2] + rail % 2;
        batch lower, upper;
        for (size_t lane = 0; lane < batch::size; lane++) {
            const cell found = at(starts[lane], offset);
            lower[lane] = found.lower;
            upper[lane] = found.upper;
        }
        cells.lower[rail] = lower;
        cells.upper[rail] = upper;
    }
}

} // namespace gr::sohe_mimo::dsp
