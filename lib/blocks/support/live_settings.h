// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/air/scene.h"

#include <gnuradio/sohe_mimo/adc.h>
#include <gnuradio/sohe_mimo/options.h>
#include <pmt/pmt.h>

#include <optional>

namespace gr::sohe_mimo {

inline const pmt::pmt_t set_port = pmt::intern("set");

//! All that can change while a flowgraph runs. Each block reads its own part, so that one message
//! can go to all of them.
struct live_settings {
    adc converter;
    receiver_options options;
    dsp::scene scene = {};
    //! The block has a port of ADC codes, so it cannot do without a quantizer. This never changes.
    bool codes = false;

    /*!
     * Takes a message of port `set`: a pair of a name and a value, or a dictionary of them.
     * \throws std::invalid_argument
     */
    void read(const pmt::pmt_t& message);
    //! A dictionary of those that bear on these tags::step.
    pmt::pmt_t describe(unsigned steps) const;
};

//! Settings of which only one stage's part is given.
template <class Part>
live_settings settings_with(const adc& converter, const Part& part, bool codes = false)
{
    live_settings settings{ converter, {} };
    static_cast<Part&>(settings.options) = part;
    settings.codes = codes;
    return settings;
}

} // namespace gr::sohe_mimo
