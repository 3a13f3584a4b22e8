// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/checks.h"

#include <gnuradio/sohe_mimo/limits.h>

namespace gr::sohe_mimo::dsp::ofdm {

//! Refuses a grid by its shape, before anything is sized by it. `source` opens the message.
inline void check_grid_size(int64_t symbols, int64_t fft_size, int64_t users, const char* source)
{
    const auto named = [source](const char* setting) { return std::string(source) + setting; };
    checked(named("users").c_str(), users, 1, limits::users);
    checked(named("symbols").c_str(), symbols, 1, limits::ofdm_symbols);
    checked(named("fft_size").c_str(), fft_size, 16, limits::fft_size);
    const int64_t twos = fft_size % 3 ? fft_size : fft_size / 3;
    if (twos & (twos - 1))
        refuse(source, "fft_size must be a power of two or three times one, not ", fft_size);
    if (symbols * fft_size * users > limits::frame_samples)
        refuse(source,
               "symbols x fft_size x users must be at most ",
               limits::frame_samples,
               ", not ",
               symbols,
               " x ",
               fft_size,
               " x ",
               users);
}

} // namespace gr::sohe_mimo::dsp::ofdm
