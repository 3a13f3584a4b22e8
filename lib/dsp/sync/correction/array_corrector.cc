// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/sync/correction/array_corrector.h"

#include "dsp/checks.h"

#include <algorithm>

namespace gr::sohe_mimo::dsp {
namespace {

// Flat up to 0.41 of the sample rate. The default OFDM format reaches 0.375.
constexpr int taps = 32;
constexpr int largest_delay = 1 << 22;
//! Samples that it takes ahead of the output.
constexpr int batch = 512;

} // namespace

array_corrector::array_corrector(size_t antennas, const corrections& wanted)
    : d_antennas(antennas),
      d_wanted(wanted),
      d_table(wanted.rate == 1 ? 0 : taps),
      d_reach(wanted.rate == 1 ? 0 : taps / 2),
      d_scratch(kernels::padded(antennas))
{
    checked("rate", wanted.rate, 1.0 / 64, 64);
    for (const double tone : wanted.tones)
        d_tones.emplace_back(checked("a tone's frequency", tone, -0.5, 0.5), antennas);
    for (const int antenna : wanted.mirrored)
        checked("a mirrored antenna", antenna, 0, int(antennas) - 1);
    if (!wanted.delays.empty() && wanted.delays.size() != antennas)
        refuse("delays needs a value for each of the ", antennas, " antennas");
    d_wanted.delays.resize(antennas);

    int64_t earliest = 0;
    for (const int delay : d_wanted.delays) {
        checked("a delay", delay, -largest_delay, largest_delay);
        d_latest = std::max<int64_t>(d_latest, delay);
        earliest = std::min<int64_t>(earliest, delay);
    }
    while (d_rows <= d_latest - earliest + 2 * taps + batch)
        d_rows *= 2;
    d_history.resize(d_rows * antennas + kernels::padded(1));
}

size_t array_corrector::append(const complex* samples, size_t count)
{
    const int64_t room = int64_t(next_time()) + d_latest + d_reach + batch - d_taken;
    count = std::clamp<int64_t>(room, 0, count);
    for (size_t time = 0; time < count; time++) {
        std::copy_n(samples + time * d_antennas, d_antennas, d_scratch.begin());
        for (tone_canceller& tone : d_tones)
            tone.cancel(d_scratch.data());
        for (const int antenna : d_wanted.mirrored)
            d_scratch[antenna] = std::conj(d_scratch[antenna]);
        store(d_scratch.data());
    }
    return count;
}

void array_corrector::store(const complex* samples)
{
    for (size_t antenna = 0; antenna < d_antennas; antenna++)
        row(d_taken - d_wanted.delays[antenna])[antenna] = samples[antenna];
    d_taken++;
}

void array_corrector::mark_gap()
{
    for (tone_canceller& tone : d_tones)
        tone.restart();
}

void array_corrector::finish() { d_end = std::min(d_end, d_taken); }

bool array_corrector::readable() const
{
    const int64_t time = next_time();
    return d_end <= d_taken ? time < d_end : time + d_reach + d_latest < d_taken;
}

size_t array_corrector::read(complex* out, size_t space)
{
    size_t count = 0;
    for (; count < space && readable(); count++, d_written++) {
        const int64_t time = next_time();
        while (time + d_reach + d_latest >= d_taken) {
            std::fill(d_scratch.begin(), d_scratch.end(), complex());
            store(d_scratch.data());
        }
        if (d_reach > 0) {
            const float* weights = d_table.weights(next_time() - time);
            d_filter.clear();
            for (int tap = 0; tap < taps; tap++)
                d_filter.add(row(time + 1 - d_reach + tap), weights[tap]);
            d_filter.write(d_scratch.data(), d_antennas);
        }
        std::copy_n(
            d_reach > 0 ? d_scratch.data() : row(time), d_antennas, out + count * d_antennas);
    }
    return count;
}

} // namespace gr::sohe_mimo::dsp
