// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The sample path of usrp_array_source and usrp_array_sink lies between gr-uhd's port for each
// channel and one port of vectors. The stock blocks for that would copy each tag for each channel.
#include <gnuradio/gr_complex.h>
#include <gnuradio/io_signature.h>

namespace gr::sohe_mimo::usrp {

//! Items that are transposed at a time, so that the vectors stay in the first-level cache.
inline constexpr int tile = 32;

inline gr::io_signature::sptr streams(int channels)
{
    return gr::io_signature::make(channels, channels, sizeof(gr_complex));
}

inline gr::io_signature::sptr vectors(int channels)
{
    return gr::io_signature::make(1, 1, channels * sizeof(gr_complex));
}

} // namespace gr::sohe_mimo::usrp
