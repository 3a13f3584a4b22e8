// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/sync/single_carrier/matched_filter.h"

#include <cmath>

namespace gr::sohe_mimo::dsp::sync {

matched_filter::matched_filter(const sample_history& history, pulse shape)
    : d_history(history),
      d_pulse(std::move(shape)),
      d_rotation(max_symbols + kernels::padded(1)),
      d_carrier(kernels::padded(2 * pulse::matched_span * history.sps()))
{
}

void matched_filter::tune(instant peak, size_t symbols, double frequency, double phase)
{
    const int64_t sps = d_history.sps(), taps = 2 * pulse::matched_span * sps;
    const int64_t first = std::llrint(peak + 0.5) - taps / 2;
    const double step = 1.0 / sps, start = double(first - peak) * step;

    kernels::tone(d_carrier.data(), taps, -frequency * step, -frequency * start);
    d_taps.clear();
    d_dc_gain = 0;
    for (int64_t tap = 0; tap < taps; tap++) {
        const complex weight = d_carrier[tap] * (d_pulse(start + tap * step) * float(step));
        d_taps.add(d_history.at(first + tap), weight);
        d_dc_gain += weight;
    }
    kernels::tone(d_rotation.data(), symbols, -frequency, -phase);
}

void matched_filter::read(
    size_t antenna, const complex& dc, size_t first, size_t count, complex* out) const
{
    const size_t shift = antenna * d_history.antenna_stride() + first;
    d_taps.write(out, count, shift, -dc * d_dc_gain, rotation() + first);
}

} // namespace gr::sohe_mimo::dsp::sync
