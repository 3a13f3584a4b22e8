// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/frame_clock.h"
#include "dsp/sync/ofdm/preamble.h"

namespace gr::sohe_mimo::dsp::ofdm {

//! The channel as one preamble showed it.
struct sounding {
    sounding(const preamble& known, size_t antennas)
        : response(known.bins(), antennas), probe(known.bins() / 2, antennas)
    {
    }

    //! When the preamble began, by the mean of its paths.
    sync::instant position() const { return sync::instant(origin) + delay; }

    //! The sample from which the preamble was read, and that delays count from.
    int64_t origin = 0;
    //! The paths' mean, in samples.
    double delay = 0;
    //! In cycles for each sample.
    double frequency = 0;
    //! Of the radians by which that frequency rotates the signal in a symbol.
    double phase_advance_variance = 0;
    //! Those that are not dead.
    size_t antennas = 0;
    //! [bin][antenna]: of all users together, and of the probed one on the odd bins.
    matrix response, probe;
};

/*!
 * Measures how much later the same paths come in one sounding than in an earlier one.
 *
 * The mean delay will not do to see one dropped sample: it moves as the users' phases rotate
 * against each other. So this finds the shift at which the later response lies best in the plane of
 * the earlier one and its probe. That holds whatever the echoes, and one user alone cannot cancel.
 */
class shift_meter
{
public:
    struct shift {
        double samples, variance;
    };

    //! \param prefix the span of the echoes, in samples
    shift_meter(const preamble& known, size_t prefix);

    shift measure(const sounding& earlier, const sounding& later);

private:
    struct peak {
        double samples;
        //! The squared correlation coefficient.
        double coherence;
    };

    bool project(const sounding& earlier, const sounding& later);
    peak find_peak(double near);

    double d_size, d_resolution, d_prefix;
    //! For each of the probe's bins: its share of the correlation with each axis of that plane.
    std::vector<complex> d_along_probe, d_across_probe;
    std::vector<complex> d_phasors;
};

} // namespace gr::sohe_mimo::dsp::ofdm
