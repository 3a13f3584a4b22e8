// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sohe_mimo/adc.h>
#include <gnuradio/sohe_mimo/frame_format.h>
#include <gnuradio/sohe_mimo/options.h>
#include <gnuradio/sync_block.h>

namespace gr::sohe_mimo {

/*!
 * \brief Gain control and a low-resolution converter for each antenna.
 *
 * A sample comes out as its antenna's scale times its cell's level, so it keeps the input's units.
 * A frame that holds NaN or infinity comes out with every scale 0, which marks it as void.
 *
 * Input: antenna samples. Output: antenna samples or ADC codes. Tags: `adc_scale`, `adc` (the
 * blocks downstream follow it), and `dither` when there is any.
 * Message port `set`: `adc` (as the tag has it), `bits`, `levels`, `input_power`, `dither`.
 */
class SOHE_MIMO_API quantizer : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<quantizer>;

    //! \param output "samples" or "codes"
    static sptr make(const frame_format& format,
                     const adc& converter,
                     int antennas,
                     const quantizer_options& options = {},
                     const std::string& output = "samples");

    //! Setters take effect at the next frame.
    virtual void set_adc(const adc& converter) = 0;
    virtual void set_input_power(double input_power) = 0;
    virtual void set_dither(double dither) = 0;
};

} // namespace gr::sohe_mimo
