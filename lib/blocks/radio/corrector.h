// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/correction/corrections.h"

#include <gnuradio/block.h>
#include <gnuradio/sohe_mimo/frame_format.h>

#include <cstdint>

// What Python's `diagnosis` package needs of C++. This header is not installed.
namespace gr::sohe_mimo {

/*!
 * Takes the faults that a diagnosis has found out of a stream of antenna vectors.
 *
 * Tags move with their samples, and `rx_rate` and `rx_time` are made to fit the new rate.
 */
class SOHE_MIMO_API corrector : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<corrector>;

    static sptr make(int antennas);

    //! While it runs, a change leaves a short gap in the samples. \throws std::invalid_argument
    virtual void set_corrections(const dsp::corrections& wanted) = 0;
};

//! The labels of the data that a frame_source puts in one frame, as [symbol][user].
SOHE_MIMO_API std::vector<uint8_t>
payload_of(const frame_format& format, uint64_t seed, uint64_t frame);

} // namespace gr::sohe_mimo
