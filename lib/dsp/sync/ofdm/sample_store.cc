// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/sync/ofdm/sample_store.h"

#include "kernels/algebra.h"
#include "kernels/array_rows.h"
#include "kernels/waveform.h"

#include <volk/volk.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::sohe_mimo::dsp::ofdm {
namespace {

constexpr float full_scale = 32768;
// Samples of each stream that are interleaved at once: their rows stay in the cache.
constexpr size_t tile = 128;

} // namespace

sample_store::sample_store(size_t antennas, size_t capacity, size_t lead, bool sc16)
    : d_antennas(antennas),
      d_capacity(capacity + lead),
      d_sc16(sc16),
      d_samples(d_capacity * antennas + kernels::max_lanes),
      d_widened(sc16 ? antennas : 0, tile + 8),
      d_streams(antennas),
      d_origin(-int64_t(lead)),
      d_needed(d_origin)
{
}

void sample_store::append(const std::vector<const void*>& inputs,
                          size_t first,
                          size_t count,
                          complex* frame)
{
    const int64_t last = d_end + count;
    if (size_t(last - d_origin) > d_capacity)
        compact();
    if (size_t(last - d_origin) > d_capacity)
        throw std::logic_error("the sample store is too short for this frame format");

    const auto fill_to = [&](int64_t limit, bool diverted) {
        if (const int64_t run = std::min(limit, last) - d_end; run > 0) {
            convert(inputs,
                    first,
                    run,
                    diverted ? frame + (d_end - d_frame_start) * d_antennas
                             : &d_samples[index(d_end)]);
            first += run;
        }
    };
    fill_to(d_diverted_first, false);
    fill_to(d_diverted_last, true);
    fill_to(last, false);
}

void sample_store::convert(const std::vector<const void*>& inputs,
                           size_t first,
                           size_t count,
                           complex* to)
{
    const size_t values = count * d_antennas;
    bool finite = true;
    if (inputs.empty()) {
        std::fill_n(to, values, complex());
    } else if (inputs.size() == 1 && d_sc16) {
        const auto* from = static_cast<const int16_t*>(inputs[0]) + 2 * first * d_antennas;
        volk_16i_s32f_convert_32f_u(kernels::rails(to), from, full_scale, 2 * values);
    } else if (inputs.size() == 1) {
        const auto* from = static_cast<const complex*>(inputs[0]) + first * d_antennas;
        finite = kernels::copy_finite(from, values, to);
    } else {
        for (size_t done = 0; done < count; done += tile)
            finite &= interleave(
                inputs, first + done, std::min(tile, count - done), to + done * d_antennas);
    }
    d_end += count;
    if (!finite)
        d_finite_from = d_end;
}

//! \returns whether all are finite
bool sample_store::interleave(const std::vector<const void*>& inputs,
                              size_t first,
                              size_t count,
                              complex* to)
{
    for (size_t k = 0; k < d_antennas; k++) {
        if (d_sc16) {
            const auto* from = static_cast<const int16_t*>(inputs[k]) + 2 * first;
            volk_16i_s32f_convert_32f_u(kernels::rails(d_widened[k]), from, full_scale, 2 * count);
        }
        d_streams[k] = d_sc16 ? d_widened[k] : static_cast<const complex*>(inputs[k]) + first;
    }
    kernels::interleave(d_streams.data(), d_antennas, count, to);
    return d_sc16 || kernels::all_finite(kernels::rails(to), 2 * count * d_antennas);
}

void sample_store::release(int64_t sample)
{
    d_needed = std::clamp(sample, d_needed, d_end);
    // Moving a little now keeps the part in use small enough for the cache.
    if (d_needed - d_origin >= 2 * (d_end - d_needed))
        compact();
}

void sample_store::compact()
{
    if (d_needed > d_origin)
        std::copy(at(d_needed), at(d_end), d_samples.data());
    d_origin = d_needed;
}

void sample_store::divert(int64_t frame_start, int64_t last)
{
    d_frame_start = frame_start;
    d_diverted_first = std::max(frame_start, d_end);
    d_diverted_last = std::max(last, d_diverted_first);
}

void sample_store::recall(const complex* frame)
{
    if (const int64_t count = std::min(d_diverted_last, d_end) - d_diverted_first; count > 0)
        std::copy_n(frame + (d_diverted_first - d_frame_start) * d_antennas,
                    count * d_antennas,
                    &d_samples[index(d_diverted_first)]);
    d_diverted_first = d_diverted_last = 0;
}

bool sample_store::write_frame(int64_t start, size_t count, complex* frame)
{
    const int64_t end = start + count;
    const int64_t head_end = std::clamp(d_diverted_first, start, end);
    const int64_t tail = std::clamp(d_diverted_last, head_end, end);
    std::copy(at(start), at(head_end), frame);
    std::copy(at(tail), at(end), frame + (tail - start) * d_antennas);
    return d_finite_from <= start || silence_dead_antennas(count, frame);
}

bool sample_store::silence_dead_antennas(size_t count, complex* frame) const
{
    std::vector<size_t> spoiled(d_antennas);
    for (size_t t = 0; t < count; t++) {
        for (size_t k = 0; k < d_antennas; k++) {
            complex& sample = frame[t * d_antennas + k];
            if (!std::isfinite(sample.real()) || !std::isfinite(sample.imag())) {
                sample = 0;
                spoiled[k]++;
            }
        }
    }
    return std::all_of(spoiled.begin(), spoiled.end(), [=](size_t n) { return n % count == 0; });
}

} // namespace gr::sohe_mimo::dsp::ofdm
