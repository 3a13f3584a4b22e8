// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/air/radio/resampler.h"

#include <algorithm>
#include <cmath>

namespace gr::sohe_mimo::dsp::radio {

resampler::resampler(
    size_t senders, std::vector<double> ray_delays, int taps, double delay, double clock_offset)
    : d_delay(delay),
      d_clock_offset(clock_offset),
      d_ray_delays(std::move(ray_delays)),
      d_earliest(*std::min_element(d_ray_delays.begin(), d_ray_delays.end())),
      d_latest(*std::max_element(d_ray_delays.begin(), d_ray_delays.end())),
      d_tap_count(taps),
      d_taps(d_tap_count),
      d_samples(senders, 4096 + size_t(std::abs(d_earliest) + std::abs(d_latest))),
      d_origin(-int64_t(block_length) - d_tap_count)
{
}

long double resampler::time_of(double ray_delay) const
{
    const long double elapsed = static_cast<long double>(d_position) - d_delay;
    return elapsed + (elapsed + block_length / 2) * d_clock_offset - ray_delay;
}

int64_t resampler::needed_end() const
{
    return int64_t(std::floor(time_of(d_earliest))) + block_length + d_tap_count / 2;
}

size_t resampler::wanted() const
{
    return d_finished ? 0 : std::max<int64_t>(0, needed_end() - d_end);
}

bool resampler::drained() const { return d_finished && time_of(d_latest) >= d_end; }

void resampler::append(const std::vector<const void*>& inputs, size_t first, size_t count)
{
    const size_t width = d_samples.rows() / inputs.size();
    for (size_t port = 0; port < inputs.size(); port++)
        kernels::deinterleave(static_cast<const complex*>(inputs[port]) + first * width,
                              width,
                              count,
                              d_samples[port] + (d_end - d_origin),
                              d_samples.stride());
    d_end += count;
}

void resampler::read(matrix& block, size_t first_row)
{
    const int taps = d_tap_count;
    const size_t paths = d_ray_delays.size() / d_samples.rows(), capacity = d_samples.columns();
    for (size_t ray = 0; ray < d_ray_delays.size(); ray++) {
        const long double time = time_of(d_ray_delays[ray]), whole = std::floor(time);
        const int64_t first = int64_t(whole) + 1 - taps / 2;
        const float* weights = d_taps.weights(time - whole);
        d_filter.clear();
        for (int tap = 0; tap < taps && first >= d_origin; tap++)
            d_filter.add(d_samples[ray / paths] + (first - d_origin) + tap, weights[tap]);
        d_filter.write(block[first_row + ray], block_length);
    }
    d_position += block_length;

    // What is not filled stays zero, and so is the silence after the end.
    if (needed_end() - d_origin > int64_t(capacity)) {
        const int64_t spent = int64_t(time_of(d_latest)) - taps - d_origin;
        for (size_t user = 0; user < d_samples.rows(); user++) {
            complex* row = d_samples[user];
            std::fill(std::move(row + spent, row + capacity, row), row + capacity, complex());
        }
        d_origin += spent;
    }
}

} // namespace gr::sohe_mimo::dsp::radio
