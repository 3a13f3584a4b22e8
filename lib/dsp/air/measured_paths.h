// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/grid/cell_map.h"

#include <gnuradio/sohe_mimo/multipath_options.h>

namespace gr::sohe_mimo::dsp {

//! Measured responses as paths that are a sample apart, from no delay on.
struct measured_paths {
    size_t paths = 0;
    //! For each position: [path][antenna].
    std::vector<std::vector<std::complex<float>>> gains;
};

/*!
 * A sounder's time origin is arbitrary, so each position is first delayed as a synchronizer would
 * place it. Paths within the prefix are then fitted by least squares. Later ones are added only
 * where the responses need them, since what is left over is the measurement's noise.
 *
 * \throws std::invalid_argument
 */
measured_paths
fit_paths(const ofdm::cell_map& map, size_t antennas, const multipath_options& options);

} // namespace gr::sohe_mimo::dsp
