// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/estimation/ofdm/channel_refiner.h"
#include "dsp/estimation/ofdm/drift_tracker.h"
#include "dsp/front_end/ofdm/demodulator.h"

#include <gnuradio/sohe_mimo/options.h>

namespace gr::sohe_mimo::dsp::ofdm {

//! What the linear detectors and `ep` both work with, and the frame at hand.
struct shared_parts {
    shared_parts(const frame_format& format,
                 const adc& converter,
                 int antenna_count,
                 const equalizer_options& options)
        : shape(format, antenna_count),
          cells(shape),
          reader(shape, converter),
          antennas(shape, converter)
    {
        if (options.track_phase)
            tracker.emplace(shape, cells);
        if (options.refine > 0)
            refiner.emplace(shape);
    }

    void begin(const observations& next, channel_state& its_channel, complex* its_symbols)
    {
        frame = &next;
        channel = &its_channel;
        symbols = its_symbols;
        reader.begin(next, its_channel);
        if (tracker)
            tracker->clear();
        if (refiner)
            refiner->begin_frame();
    }

    geometry shape;
    cell_table cells;
    demodulator reader;
    antenna_model antennas;
    std::optional<drift_tracker> tracker;
    std::optional<channel_refiner> refiner;

    const observations* frame = nullptr;
    channel_state* channel = nullptr;
    complex* symbols = nullptr;
};

} // namespace gr::sohe_mimo::dsp::ofdm
