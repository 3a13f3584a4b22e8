// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/air/measured_channels.h"
#include "kernels/gaussian.h"

#include <gnuradio/sohe_mimo/air_options.h>
#include <gnuradio/sohe_mimo/frame_format.h>

namespace gr::sohe_mimo::dsp {

//! One path from a sender to the array.
struct path {
    double delay;      //!< in samples
    double power;      //!< a sender's paths sum to 1
    double direct = 0; //!< the share of that power that comes along the line of sight
};

//! All that lies between the senders and the array, whichever block's options described it.
struct scene {
    double ebn0 = 0;
    uint64_t seed = 0;
    //! "equal" for `taps` paths a sample apart, or "tdl-a" to "tdl-e" with an RMS `delay_spread`.
    std::string profile = "equal";
    int taps = 1;
    double delay_spread = 0;
    double correlation = 0, rician_factor = 0;
    std::vector<double> path_loss;
    //! Positions to draw the senders' channels from, in place of fading.
    std::shared_ptr<const measured_channels> measured;
    air_options air;

    //! Sets `air`, and the settings that its snr and delay_spread_ns stand for.
    void set_air(const frame_format& format, const air_options& options);
    //! \throws std::invalid_argument, naming the setting that cannot work
    const scene& check(const frame_format& format) const;

    bool has_delay_spread() const;
    //! \param longest the longest delay that the caller can simulate
    std::vector<path> paths(double longest) const;
    //! The largest Doppler shift, in cycles a sample.
    double doppler() const;
    //! An interferer's power over that of the noise.
    double interference() const { return std::pow(10, air.inr / 10); }
};

//! Each thing is drawn from a sequence of its own, so that one setting does not change the others.
enum class draw { fading, bursts, interference, phase_noise };

inline kernels::random_words words_for(draw what, uint64_t seed, uint64_t index)
{
    constexpr uint64_t purpose = 0x61697200; // "air"
    return { seed, purpose + static_cast<uint64_t>(what), index };
}

} // namespace gr::sohe_mimo::dsp
