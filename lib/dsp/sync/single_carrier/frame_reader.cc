// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/sync/single_carrier/frame_reader.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::sohe_mimo::dsp::sync {
namespace {

constexpr size_t margin = user_aligner::margin;

bool has_signal(const matrix& symbols, size_t first, size_t count, const signal_state& state)
{
    double excess = 0;
    for (size_t antenna = 0; antenna < symbols.rows(); antenna++)
        if (const float noise = state.noise[antenna]; noise > 0)
            excess += kernels::energy(symbols[antenna] + first, count) / (count * noise) - 1;
    return excess > std::accumulate(state.snr.begin(), state.snr.end(), 0.0) / 2;
}

} // namespace

frame_reader::frame_reader(const frame_format& format, size_t antennas, bool align, bool balance)
    : d_length(format.length()),
      d_align(align),
      d_balance(balance),
      d_samples(antennas, user_aligner::columns(d_length)),
      d_probe(antennas, probe_length),
      d_aligner(format.users(), antennas, d_length),
      d_gains(antennas, 1)
{
    for (size_t antenna = 0; antenna < antennas; antenna++)
        d_rows.push_back(d_samples[antenna] + margin);
}

bool frame_reader::read(matched_filter& filter,
                        const signal_state& state,
                        instant start,
                        double symbol_time)
{
    // The timing is set anew for each piece, and right at its middle. At a clock offset of
    // 100 ppm, its ends are then 0.013 symbols off.
    constexpr size_t piece = 256;
    const size_t columns = d_length + 2 * margin;
    const double sps = std::round(symbol_time), frequency = state.frequency.common;
    for (size_t first = 0; first < columns; first += piece) {
        const size_t count = std::min(piece, columns - first);
        const double time = double(first) - margin, drift = count / 2.0 * (symbol_time - sps);
        filter.tune(start + time * symbol_time + drift, count, frequency, frequency * time);
        for (size_t antenna = 0; antenna < d_samples.rows(); antenna++) {
            if (state.noise[antenna] > 0)
                filter.read(antenna, state.dc[antenna], 0, count, d_samples[antenna] + first);
            else
                std::fill_n(d_samples[antenna] + first, count, complex());
        }
    }

    float energy = 0;
    for (size_t antenna = 0; antenna < d_samples.rows(); antenna++)
        energy += kernels::energy(d_samples[antenna], columns);
    return std::isfinite(energy);
}

bool frame_reader::ends_with_signal(const signal_state& state) const
{
    const size_t count = std::min(d_length, probe_length);
    return has_signal(d_samples, margin + d_length - count, count, state);
}

bool frame_reader::has_signal_at(matched_filter& filter, const signal_state& state, instant start)
{
    filter.tune(start, probe_length, state.frequency.common);
    for (size_t antenna = 0; antenna < d_probe.rows(); antenna++)
        filter.read(antenna, state.dc[antenna], 0, probe_length, d_probe[antenna]);
    return has_signal(d_probe, 0, probe_length, state);
}

void frame_reader::write(const signal_state& state, complex* out)
{
    if (d_align)
        d_aligner.align(state, d_samples);

    const size_t antennas = d_samples.rows();
    if (d_balance) {
        const auto& noise = state.noise;
        const double mean = std::accumulate(noise.begin(), noise.end(), 0.0) /
                            (antennas - std::count(noise.begin(), noise.end(), 0.0f));
        for (size_t antenna = 0; antenna < antennas; antenna++)
            d_gains[antenna] = noise[antenna] > 0 ? std::sqrt(mean / noise[antenna]) : 0;
    }
    kernels::interleave(d_rows.data(), antennas, d_length, out, d_gains.data());
}

} // namespace gr::sohe_mimo::dsp::sync
