// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/sync/single_carrier/modulator.h"

#include <algorithm>

namespace gr::sohe_mimo::dsp::sync {

modulator::modulator(const frame_format& format,
                     const pulse& shape,
                     size_t sps,
                     float amplitude,
                     std::vector<size_t> users)
    : d_preamble(format),
      d_frame_length(format.length()),
      d_users(std::move(users)),
      d_symbols(d_users.size(),
                memory + d_preamble.length() + std::max(d_frame_length, memory) +
                    kernels::padded(1)),
      d_phases(sps),
      d_samples(d_users.size(), batch * sps)
{
    for (size_t phase = 0; phase < sps; phase++)
        for (size_t age = 0; age < memory; age++)
            d_phases[phase].add(d_symbols[0] + memory - age,
                                amplitude * shape(double(phase) / sps + age - pulse::span));
}

void modulator::queue_preamble(header content)
{
    content.number &= header::number_mask;
    const auto coded = d_preamble.code().encode(content);
    for (size_t row = 0; row < d_users.size(); row++) {
        complex* symbols = d_symbols[row];
        std::move(symbols + d_end, symbols + d_end + memory, symbols);
        std::copy_n(d_preamble.symbols(d_users[row]), d_preamble.length(), symbols + memory);
        for (size_t i = 0; i < coded.size(); i++)
            symbols[memory + preamble::word_length + i] *= coded[i];
    }
    d_next = 0;
    d_end = d_preamble.length();
}

void modulator::queue_frame(uint64_t number, const complex* symbols)
{
    queue_preamble({ number });
    for (size_t row = 0; row < d_users.size(); row++)
        for (size_t t = 0; t < d_frame_length; t++)
            d_symbols[row][memory + d_end + t] = symbols[t * d_preamble.users() + d_users[row]];
    d_end += d_frame_length;
}

void modulator::queue_end(uint64_t next_number)
{
    queue_preamble({ next_number, true });
    for (size_t row = 0; row < d_users.size(); row++)
        std::fill_n(d_symbols[row] + memory + d_end, memory, complex());
    d_end += memory;
}

const matrix& modulator::shape(size_t count)
{
    const size_t sps = d_phases.size();
    complex shaped[batch];
    for (size_t row = 0; row < d_users.size(); row++) {
        for (size_t phase = 0; phase < sps; phase++) {
            d_phases[phase].write(shaped, count, row * d_symbols.stride() + d_next);
            for (size_t i = 0; i < count; i++)
                d_samples[row][i * sps + phase] = shaped[i];
        }
    }
    d_next += count;
    return d_samples;
}

} // namespace gr::sohe_mimo::dsp::sync
