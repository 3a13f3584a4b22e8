// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/gaussian.h"

namespace gr::sohe_mimo::dsp::radio {

using kernels::complex;
using kernels::matrix;

//! Samples that the simulator makes at once. Timing and fading stand still within them.
inline constexpr size_t block_length = 64;

enum class draw { delay, channel, arrival_angles, phase_noise, noise, front_end };

//! Each thing is drawn from a sequence of its own, so that one setting does not change the others.
inline kernels::random_words words_for(draw what, uint64_t seed)
{
    constexpr uint64_t purpose = 0x726164696f; // "radio"
    return { seed, purpose, static_cast<uint64_t>(what) };
}

} // namespace gr::sohe_mimo::dsp::radio
