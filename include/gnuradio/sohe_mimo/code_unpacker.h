// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sohe_mimo/adc.h>
#include <gnuradio/sohe_mimo/frame_format.h>
#include <gnuradio/sync_interpolator.h>

namespace gr::sohe_mimo {

/*!
 * \brief Undoes code_packer.
 *
 * Input: vectors of packed_size() bytes. Output: ADC codes. Tags move to the frame's first item.
 */
class SOHE_MIMO_API code_unpacker : virtual public gr::sync_interpolator
{
public:
    using sptr = std::shared_ptr<code_unpacker>;

    static sptr make(const frame_format& format, const adc& converter, int antennas);
};

} // namespace gr::sohe_mimo
