// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sohe_mimo/adc.h>
#include <gnuradio/sohe_mimo/frame_format.h>
#include <gnuradio/sync_block.h>

namespace gr::sohe_mimo {

/*!
 * \brief Turns ADC codes into the samples that quantizer would have given.
 *
 * Input: ADC codes. Output: antenna samples. Reads `adc` and `adc_scale` (1 where it is missing).
 */
class SOHE_MIMO_API dequantizer : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<dequantizer>;

    static sptr make(const frame_format& format, const adc& converter, int antennas);
};

} // namespace gr::sohe_mimo
