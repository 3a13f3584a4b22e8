// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sohe_mimo/adc.h>
#include <gnuradio/sohe_mimo/frame_format.h>
#include <gnuradio/sync_decimator.h>

namespace gr::sohe_mimo {

/*!
 * \brief Packs each frame of ADC codes densely into one item, to cross a network or go to disk.
 *
 * Each rail's cell number takes `bits` bits, filling bytes from their least significant bit, and
 * zeros pad a frame by at most 1/64. As one item is one frame, a transport that loses items cannot
 * break the frame alignment. The transport must carry tags.
 *
 * Input: ADC codes. Output: vectors of packed_size() bytes. A frame's tags move to its item.
 */
class SOHE_MIMO_API code_packer : virtual public gr::sync_decimator
{
public:
    using sptr = std::shared_ptr<code_packer>;

    static sptr make(const frame_format& format, const adc& converter, int antennas);
};

//! Bytes in one packed frame.
SOHE_MIMO_API int packed_size(const frame_format& format, const adc& converter, int antennas);

} // namespace gr::sohe_mimo
