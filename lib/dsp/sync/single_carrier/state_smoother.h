// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/single_carrier/signal_state.h"

namespace gr::sohe_mimo::dsp::sync {

//! Averages frequencies, delays and noise over the recent preambles, and follows their jumps.
class state_smoother
{
public:
    state_smoother(size_t users, size_t antennas);

    //! Takes in one preamble's measurements, and puts the averages in their place.
    void smooth(signal_state& state);
    //! For when the timing that they count from has moved.
    void forget_delays() { std::fill(d_delays.begin(), d_delays.end(), fading_mean()); }

private:
    //! A mean in which each measurement counts by its precision, and old ones fade.
    struct fading_mean {
        //! \param jump a change of less than this is never a reason to start again
        double update(double value, double variance, double jump);

        double mean = 0;
        double precision = 0;
    };

    std::vector<fading_mean> d_frequencies, d_delays, d_log_noise;
};

} // namespace gr::sohe_mimo::dsp::sync
