// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/air/delay_profile.h"

#include <gnuradio/sohe_mimo/frame_format.h>
#include <gnuradio/sohe_mimo/simulator_options.h>

namespace gr::sohe_mimo::dsp::radio {

//! What the simulator needs to know of the waveform and the echoes.
struct link_shape {
    //! \throws std::invalid_argument for a delay profile that cannot be
    link_shape(const frame_format& format, const simulator_options& options);

    //! A ray is one user's signal over one path, in the order [user][path].
    size_t rays() const { return users * paths.size(); }

    size_t users;
    bool ofdm;
    //! In samples: the symbol that the options' frequencies refer to, and the unit of user_delays.
    double symbol, delay_unit;
    //! The sample rate over the band that the signal takes.
    double oversampling;
    std::vector<path> paths;
};

} // namespace gr::sohe_mimo::dsp::radio
