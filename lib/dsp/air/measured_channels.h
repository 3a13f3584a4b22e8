// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/grid/resource_grid.h"

namespace gr::sohe_mimo::dsp {

using gain_rows = std::vector<std::vector<std::complex<float>>>;
//! [position][antenna][subcarrier]
using measured_responses = std::vector<gain_rows>;

//! The channels from some positions, as paths that are a sample apart, from no delay on.
struct measured_channels {
    size_t paths = 0;
    //! For each position: [path][antenna], scaled to a response of unit mean power.
    gain_rows gains;
    //! The power that each position had, over the mean of all.
    std::vector<double> powers;
};

//! From [position][antenna]. \throws std::invalid_argument
measured_channels flat_channels(const gain_rows& rows, size_t antennas);

/*!
 * A sounder's time origin is arbitrary, so each position is first delayed as a synchronizer would
 * place it. Paths within the prefix are then fitted by least squares. Later ones are added only
 * where the responses need them, since what is left over is the measurement's noise.
 *
 * \throws std::invalid_argument
 */
measured_channels
fit_paths(const measured_responses& responses, const ofdm::resource_grid& map, size_t antennas);

} // namespace gr::sohe_mimo::dsp
