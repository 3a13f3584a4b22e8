// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/sync/single_carrier/sample_history.h"

#include "kernels/waveform.h"

#include <algorithm>
#include <stdexcept>

namespace gr::sohe_mimo::dsp::sync {

// Filters read a vector past their end. An odd count of cache lines keeps rows in different sets.
sample_history::sample_history(size_t antennas, size_t sps, size_t capacity)
    : d_antennas(antennas),
      d_sps(sps),
      d_capacity(capacity + lead),
      d_rows(antennas * sps, kernels::round_up(d_capacity, 16) + 8),
      d_origin(-lead * int64_t(sps)),
      d_needed(d_origin)
{
}

size_t sample_history::index(int64_t sample) const
{
    const uint32_t age = sample - d_origin, sps = d_sps;
    return age % sps * d_antennas * d_rows.stride() + age / sps;
}

void sample_history::append(const std::vector<const void*>& inputs, size_t first, size_t count)
{
    make_room(count);
    const size_t width = d_antennas / inputs.size(), stride = d_rows.stride();
    while (count > 0) {
        // Whole symbols go at once, and the parts of a symbol on either side as one column.
        const size_t place = (d_end - d_origin) % d_sps;
        const bool whole = place == 0 && count >= d_sps;
        const size_t places = whole ? d_sps : std::min(count, d_sps - place);
        const size_t columns = whole ? count / d_sps : 1;
        complex* target = d_rows[0] + index(d_end);
        const auto source = [&](size_t port) {
            return port < inputs.size() ? static_cast<const complex*>(inputs[port]) + first * width
                                        : nullptr;
        };
        // Each stream's piece is too short for the hardware to fetch it in time.
        for (size_t port = 0; port < inputs.size(); port++)
            kernels::deinterleave(source(port),
                                  places * width,
                                  columns,
                                  target + port * stride,
                                  inputs.size() * stride,
                                  source(port + 1));
        first += places * columns;
        d_end += places * columns;
        count -= places * columns;
    }
}

void sample_history::append_zeros(size_t count)
{
    make_room(count);
    for (; count > 0; count--, d_end++)
        for (size_t antenna = 0; antenna < d_antennas; antenna++)
            d_rows[antenna][index(d_end)] = 0;
}

void sample_history::release(int64_t sample)
{
    sample = std::clamp(sample, d_needed, d_end);
    d_needed = sample - (sample - d_origin) % int64_t(d_sps);
    // Moving a little now keeps the part in use small enough for the cache.
    if (d_needed - d_origin >= 4 * (d_end - d_needed))
        compact();
}

void sample_history::make_room(size_t count)
{
    const auto fits = [&] { return d_end - d_origin + count <= d_capacity * d_sps; };
    if (!fits())
        compact();
    if (!fits())
        throw std::logic_error("the sample history is too short for this frame format");
}

void sample_history::compact()
{
    const size_t first = (d_needed - d_origin) / d_sps;
    const size_t last = (d_end - d_origin + d_sps - 1) / d_sps;
    for (size_t row = 0; first > 0 && row < d_rows.rows(); row++)
        std::move(d_rows[row] + first, d_rows[row] + last, d_rows[row]);
    d_origin = d_needed;
}

} // namespace gr::sohe_mimo::dsp::sync
