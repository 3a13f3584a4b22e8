// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/sync/single_carrier/preamble.h"

#include "kernels/waveform.h"

#include <algorithm>
#include <cmath>
#include <random>

namespace gr::sohe_mimo::dsp::sync {
namespace {

constexpr uint64_t waveform_version = 1;

// The C++ standard fixes this generator's sequence, so every build sends the same waveform.
void draw_phases(unsigned seed, complex* out, size_t count)
{
    std::mt19937 random(seed);
    std::generate_n(out, count, [&] { return std::polar(1.0, M_PI / 8 * (random() >> 28)); });
}

} // namespace

preamble::preamble(const frame_format& format)
    : d_code(waveform_version << 40 | uint64_t(format.users()) << 24 | format.length()),
      d_symbols(format.users(), training_start + kernels::padded(std::max(24, 4 * format.users())))
{
    for (size_t user = 0; user < users(); user++) {
        draw_phases(0, d_symbols[user], training_start);
        draw_phases(1 + user, d_symbols[user] + training_start, training_length());
    }
}

} // namespace gr::sohe_mimo::dsp::sync
