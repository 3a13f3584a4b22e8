// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/front_end/ofdm/geometry.h"
#include "kernels/soft_symbols.h"

namespace gr::sohe_mimo::dsp::ofdm {

//! Which cells of a chunk hold data, and where those go in the stream.
class cell_table
{
public:
    explicit cell_table(const geometry& shape);

    bool has_data(size_t symbol) const { return d_has_data[symbol]; }
    //! 1 in the lanes that hold a bin of their own.
    const batch& counts(size_t chunk) const { return d_counts[chunk]; }

    //! kernels::decide_softly(), but a cell without data is known to be its pilot.
    void decide(size_t symbol,
                size_t chunk,
                const kernels::beliefs& seen,
                kernels::beliefs& decided,
                batch* llrs = nullptr) const;

    //! Writes the data cells' lanes to a table of [data cell][value] that has one row to spare.
    void scatter(size_t symbol, size_t chunk, const batches& values, float* table) const
    {
        kernels::scatter_rows(values.data(), values.size(), items(symbol, chunk).data(), table);
    }
    //! 1 in the lanes that hold data.
    batch data_lanes(size_t symbol, size_t chunk) const;

private:
    const kernels::lane_rows& items(size_t symbol, size_t chunk) const
    {
        return d_items[symbol * d_counts.size() + chunk];
    }

    const geometry& d_shape;
    kernels::alphabet d_alphabet;
    uint32_t d_spare_row;
    std::vector<kernels::lane_rows> d_items;
    std::vector<bool> d_has_data;
    batches d_counts;
};

} // namespace gr::sohe_mimo::dsp::ofdm
