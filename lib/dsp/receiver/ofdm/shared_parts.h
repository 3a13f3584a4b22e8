// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/ofdm/bin_whiteness.h"
#include "dsp/estimation/ofdm/channel_refiner.h"
#include "dsp/estimation/ofdm/drift_tracker.h"
#include "dsp/front_end/ofdm/demodulator.h"
#include "dsp/receiver/steps.h"

#include <gnuradio/sohe_mimo/options.h>

namespace gr::sohe_mimo::dsp::ofdm {

//! What the linear detectors and `ep` both work with, and the frame at hand.
struct shared_parts {
    explicit shared_parts(const steps_setup& setup)
        : shape(setup.format, setup.antennas),
          elements(shape),
          reader(shape, setup.converter),
          antennas(shape, setup.converter, setup.found),
          found(setup.found)
    {
        if (setup.options.track_phase)
            tracker.emplace(shape, elements);
        if (setup.learns())
            refiner.emplace(shape, setup.converter, found);
        if (found)
            filter.emplace(*found);
        if (setup.tests_whiteness)
            whiteness.emplace(shape, setup.converter);
    }

    void begin(const observations& next, channel_state& its_channel, complex* its_symbols)
    {
        frame = &next;
        shape.frame = next.number;
        elements.priors = nullptr;
        channel = &its_channel;
        symbols = its_symbols;
        reader.begin(next, its_channel);
        if (tracker)
            tracker->clear();
        if (refiner)
            refiner->begin_frame();
    }

    //! The channel during a symbol. It holds until the next call.
    const matrix& gains_at(size_t symbol) const
    {
        return found ? found->gains_at(channel->gains, shape.time_of(symbol)) : channel->gains;
    }
    //! What rejects the interferers during a symbol, or null if there are none.
    interference_filter* interference(size_t symbol)
    {
        return filter ? filter->at(shape.time_of(symbol)) : nullptr;
    }

    geometry shape;
    element_table elements;
    demodulator reader;
    antenna_model antennas;
    std::optional<drift_tracker> tracker;
    std::optional<channel_refiner> refiner;
    environment* found;
    std::optional<interference_filter> filter;
    std::optional<bin_whiteness> whiteness;

    const observations* frame = nullptr;
    channel_state* channel = nullptr;
    complex* symbols = nullptr;
};

} // namespace gr::sohe_mimo::dsp::ofdm
