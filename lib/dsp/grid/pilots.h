// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/storage.h"

#include <gnuradio/sohe_mimo/frame_format.h>

namespace gr::sohe_mimo::dsp {

//! What follows from a pilot matrix alone.
struct pilot_solver {
    //! \throws std::invalid_argument if the pilots cannot tell the users apart
    explicit pilot_solver(const frame_format& format);

    //! users x pilots
    kernels::matrix pilots;
    //! users x pilots: times the received pilots, it gives the least-squares channel.
    kernels::matrix least_squares;
    //! Error variance of that channel over the noise variance, as a mean over the users.
    float error_factor = 0;
    //! The rows are orthogonal, and all pilot symbols have the same total power.
    bool balanced = true;
};

} // namespace gr::sohe_mimo::dsp
