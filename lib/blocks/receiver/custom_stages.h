// SPDX-License-Identifier: GPL-3.0-or-later
// The blocks under Python's `custom_estimator` and `custom_equalizer`, which document them. This
// header is not installed.
#pragma once

#include <gnuradio/sohe_mimo/adc.h>
#include <gnuradio/sohe_mimo/frame_format.h>
#include <gnuradio/sync_block.h>

#include <functional>
#include <map>
#include <optional>

namespace gr::sohe_mimo {

//! Memory that is lent for one call. A complex value is two floats.
struct lent_floats {
    float* data;
    size_t size;
};

/*!
 * Reads some of a frame's arrays and fills others; _custom_stages.py lists them. It names what it
 * has filled, or gives "" for a degenerate frame, or "end" to end the block.
 */
using frame_function =
    std::function<std::string(const adc&, const std::map<std::string, lent_floats>&)>;

class SOHE_MIMO_API custom_estimator : virtual public gr::sync_block
{
public:
    static std::shared_ptr<custom_estimator> make(const frame_format& format,
                                                  const adc& converter,
                                                  int antennas,
                                                  frame_function function,
                                                  std::optional<double> noise_power);
};

class SOHE_MIMO_API custom_equalizer : virtual public gr::sync_block
{
public:
    static std::shared_ptr<custom_equalizer>
    make(const frame_format& format, const adc& converter, int antennas, frame_function function);
};

} // namespace gr::sohe_mimo
