// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/front_end/ofdm/cell_table.h"

namespace gr::sohe_mimo::dsp::ofdm {

cell_table::cell_table(const geometry& shape)
    : d_shape(shape),
      d_alphabet(shape.format.constellation()),
      d_spare_row(shape.map.data_cells.size()),
      d_has_data(shape.map.symbols())
{
    for (const size_t symbol : shape.map.data_symbols)
        d_has_data[symbol] = true;
    for (const geometry::chunk& chunk : shape.chunks)
        std::fill_n(d_counts.emplace_back().lane, chunk.bins, 1.0f);
    for (size_t symbol = 0; symbol < shape.map.symbols(); symbol++) {
        for (const geometry::chunk& chunk : shape.chunks) {
            kernels::lane_rows& rows = d_items.emplace_back();
            rows.fill(d_spare_row);
            for (size_t lane = 0; lane < chunk.bins; lane++)
                if (const int32_t item = shape.map.item(symbol, chunk.first + lane);
                    item != cell_map::no_data)
                    rows[lane] = item;
        }
    }
}

void cell_table::decide(size_t symbol,
                        size_t chunk,
                        const kernels::beliefs& seen,
                        kernels::beliefs& decided,
                        batch* llrs) const
{
    kernels::decide_softly(d_alphabet, seen, decided, llrs);
    const geometry::chunk& bins = d_shape.chunks[chunk];
    for (size_t lane = 0; lane < batch::size; lane++) {
        if (items(symbol, chunk)[std::min(lane, bins.bins - 1)] != d_spare_row)
            continue;
        const float* pilot = kernels::rails(d_shape.map.pilot(symbol, bins.bin(lane)));
        for (size_t rail = 0; rail < decided.mean.size(); rail++) {
            decided.mean[rail][lane] = pilot[rail];
            decided.variance[rail][lane] = 0;
        }
    }
}

batch cell_table::data_lanes(size_t symbol, size_t chunk) const
{
    batch flags;
    for (size_t lane = 0; lane < batch::size; lane++)
        flags[lane] = items(symbol, chunk)[lane] != d_spare_row;
    return flags;
}

} // namespace gr::sohe_mimo::dsp::ofdm
