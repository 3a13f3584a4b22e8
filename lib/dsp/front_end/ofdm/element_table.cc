// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/front_end/ofdm/element_table.h"

#include "dsp/grid/symbols.h"

namespace gr::sohe_mimo::dsp::ofdm {

element_table::element_table(const geometry& shape)
    : d_shape(shape), d_spare_row(shape.map.data_elements.size()), d_has_data(shape.map.symbols())
{
    for (size_t user = 0; user < (shape.map.scheduled ? shape.users : 1); user++)
        d_alphabets.emplace_back(alphabet_of(shape.format, user).constellation());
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
                    item != resource_grid::no_data)
                    rows[lane] = item;
            for (size_t user = 0; user < d_alphabets.size(); user++) {
                batch& flags = d_data_lanes.emplace_back();
                for (size_t lane = 0; lane < chunk.bins; lane++)
                    flags[lane] = shape.map.sends_data(symbol, chunk.first + lane, user);
            }
        }
    }
}

void element_table::decide(size_t symbol,
                           size_t chunk,
                           const kernels::beliefs& seen,
                           kernels::beliefs& decided,
                           batch* llrs) const
{
    if (d_shape.map.scheduled) {
        for (size_t user = 0; user < d_shape.users; user++)
            decide_user(symbol, chunk, user, seen, decided, llrs);
        return;
    }
    kernels::decide_softly(d_alphabets[0], seen, decided, llrs);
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

void element_table::decide_user(size_t symbol,
                                size_t chunk,
                                size_t user,
                                const kernels::beliefs& seen,
                                kernels::beliefs& decided,
                                batch* llrs) const
{
    const geometry::chunk& bins = d_shape.chunks[chunk];
    const batch& has_data = data_lanes(symbol, chunk, user);
    const size_t room = d_shape.format.bits_per_symbol();
    batch known[8];
    for (size_t lane = 0; priors && lane < bins.bins; lane++) {
        const size_t first = (items(symbol, chunk)[lane] * d_shape.users + user) * room;
        for (size_t bit = 0; has_data[lane] && bit < room; bit++)
            known[bit][lane] = priors[first + bit];
    }
    kernels::decide_symbol(d_alphabets[user],
                           user,
                           seen,
                           priors ? known : nullptr,
                           decided,
                           llrs ? llrs + user * room : nullptr);
    for (size_t lane = 0; lane < batch::size; lane++) {
        if (has_data[std::min(lane, bins.bins - 1)])
            continue;
        const float* pilot = kernels::rails(d_shape.pilot(symbol, bins.bin(lane)));
        for (const size_t rail : { 2 * user, 2 * user + 1 }) {
            decided.mean[rail][lane] = pilot[rail];
            decided.variance[rail][lane] = 0;
        }
    }
}

} // namespace gr::sohe_mimo::dsp::ofdm
