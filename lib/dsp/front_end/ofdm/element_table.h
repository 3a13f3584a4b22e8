// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/front_end/ofdm/geometry.h"
#include "kernels/soft_symbols.h"

namespace gr::sohe_mimo::dsp::ofdm {

//! Which elements of a chunk hold data, and where those go in the stream.
class element_table
{
public:
    explicit element_table(const geometry& shape);

    bool has_data(size_t symbol) const { return d_has_data[symbol]; }
    //! 1 in the lanes that hold a bin of their own.
    const batch& counts(size_t chunk) const { return d_counts[chunk]; }

    //! kernels::decide_softly(), but an element without data is known to be its pilot. Each user's
    //! LLRs have room for the format's bits, even if its own constellation has fewer.
    void decide(size_t symbol,
                size_t chunk,
                const kernels::beliefs& seen,
                kernels::beliefs& decided,
                batch* llrs = nullptr) const;

    //! Writes the data elements' lanes to a table of [data element][value] that has one row to
    //! spare.
    void scatter(size_t symbol, size_t chunk, const batches& values, float* table) const
    {
        kernels::scatter_rows(values.data(), values.size(), items(symbol, chunk).data(), table);
    }
    //! 1 in the lanes that hold a user's data.
    const batch& data_lanes(size_t symbol, size_t chunk, size_t user = 0) const
    {
        const size_t users = d_alphabets.size();
        return d_data_lanes[(symbol * d_counts.size() + chunk) * users + user % users];
    }

    //! Null, or for a scheduled grid: what a decoder knows of the bits, [data element][user][bit].
    const float* priors = nullptr;

private:
    void decide_user(size_t symbol,
                     size_t chunk,
                     size_t user,
                     const kernels::beliefs& seen,
                     kernels::beliefs& decided,
                     batch* llrs) const;

    const kernels::lane_rows& items(size_t symbol, size_t chunk) const
    {
        return d_items[symbol * d_counts.size() + chunk];
    }

    const geometry& d_shape;
    //! These two have an entry for each user of a scheduled grid, and otherwise one for all.
    std::vector<kernels::alphabet> d_alphabets;
    batches d_data_lanes;
    uint32_t d_spare_row;
    std::vector<kernels::lane_rows> d_items;
    std::vector<bool> d_has_data;
    batches d_counts;
};

} // namespace gr::sohe_mimo::dsp::ofdm
