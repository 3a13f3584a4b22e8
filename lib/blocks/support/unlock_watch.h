// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

#include <utility>

namespace gr::sohe_mimo {

/*!
 * Tells unlock() from a new start. Both call start(), with empty buffers and item counters at zero,
 * but only unlock() leaves a block its detail (flat_flowgraph::merge_connections).
 */
class unlock_watch
{
public:
    //! Call it once in each start().
    bool resumes(const gr::block& block)
    {
        return std::exchange(d_detail, block.detail()).lock() == block.detail();
    }

private:
    std::weak_ptr<gr::block_detail> d_detail;
};

} // namespace gr::sohe_mimo
