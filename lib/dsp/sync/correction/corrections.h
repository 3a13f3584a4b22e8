// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

namespace gr::sohe_mimo::dsp {

//! Faults to take out of an array's samples, in the order in which that is done.
struct corrections {
    //! Frequencies in cycles a sample.
    std::vector<double> tones;
    //! The antennas whose spectrum is the wrong way round.
    std::vector<int> mirrored;
    //! The samples by which each antenna is late. Empty if none is.
    std::vector<int> delays;
    //! The samples that the radio took for each one that it should have taken.
    double rate = 1;

    bool empty() const { return tones.empty() && mirrored.empty() && delays.empty() && rate == 1; }
};

} // namespace gr::sohe_mimo::dsp
