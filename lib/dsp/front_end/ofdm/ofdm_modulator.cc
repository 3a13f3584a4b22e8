// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/front_end/ofdm/ofdm_modulator.h"

#include "dsp/grid/frame_layout.h"

#include <cmath>

namespace gr::sohe_mimo::dsp::ofdm {

using kernels::complex;

modulator::modulator(const frame_format& format)
    : d_format(format), d_fft(format.layout().ofdm.value().fft_size()), d_strip(d_fft.size())
{
}

void modulator::modulate(const complex* data, complex* samples, uint64_t frame)
{
    const resource_grid& map = *d_format.layout().ofdm;
    const size_t users = map.users(), size = map.fft_size();
    const float unitary = 1 / std::sqrt(float(size));
    // The phase term counts time from the start of a millisecond.
    const auto& slot = d_format.layout().nr;
    const size_t start = slot ? slot->slot(frame) % (slot->slots / 10) * map.samples() : 0;
    for (size_t symbol = 0; symbol < map.symbols(); symbol++) {
        const complex gain(
            std::polar<double>(unitary, -2 * M_PI * map.carrier() * (start + map.windows[symbol])));
        for (size_t first = 0; first < users; first += kernels::strip_width) {
            const size_t width = std::min(kernels::strip_width, users - first);
            std::fill(d_strip.begin(), d_strip.end(), kernels::batch());
            for (size_t bin = 0; bin < map.bins(); bin++) {
                const int32_t item = map.item(symbol, bin);
                const complex* pilot = map.pilot(symbol, bin, frame);
                kernels::batch& element = d_strip[d_fft.place(map.fft_index(bin))];
                for (size_t user = first; user < first + width; user++)
                    set_signal(element,
                               user - first,
                               gain * (map.sends_data(symbol, bin, user) ? data[item * users + user]
                                                                         : pilot[user]));
            }
            d_fft.inverse(d_strip.data());
            for (size_t t = 0; t < size; t++)
                for (size_t i = 0; i < width; i++)
                    samples[(map.windows[symbol] + t) * users + first + i] =
                        signal_of(d_strip[t], i);
        }
        complex* window = samples + map.windows[symbol] * users;
        const size_t prefix = map.grid.cyclic_prefix[symbol] * users;
        std::copy_n(window + size * users - prefix, prefix, window - prefix);
    }
}

} // namespace gr::sohe_mimo::dsp::ofdm
