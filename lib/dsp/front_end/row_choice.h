// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/batch_algebra.h"

namespace gr::sohe_mimo::dsp {

using kernels::batch;
using kernels::complex;

//! Up to a batch of rows of a table, by their numbers. Spare lanes repeat the last row.
class row_choice
{
public:
    //! As many as fit, from `first` on, of the first `end` rows of a list.
    row_choice(const std::vector<uint32_t>& rows, size_t first, size_t end)
        : count(std::min(batch::size, end - first))
    {
        for (size_t lane = 0; lane < batch::size; lane++)
            d_rows[lane] = rows[first + std::min(lane, count - 1)];
    }

    size_t operator[](size_t lane) const { return d_rows[lane]; }
    void gather(const float* table, size_t width, batch* columns) const
    {
        kernels::gather_rows(table, width, d_rows, columns);
    }
    void gather(const float* table, kernels::batches& columns) const
    {
        gather(table, columns.size(), columns.data());
    }
    void scatter(const kernels::batches& columns, float* table) const
    {
        kernels::scatter_rows(columns.data(), columns.size(), d_rows, table);
    }

    const size_t count;

private:
    uint32_t d_rows[batch::size];
};

//! Calls `visit(row_choice)` for each batch of the first `count` rows of a list.
template <class Visit>
void for_batches(const std::vector<uint32_t>& rows, size_t count, Visit visit)
{
    for (size_t first = 0; first < count; first += batch::size)
        visit(row_choice(rows, first, count));
}

} // namespace gr::sohe_mimo::dsp
