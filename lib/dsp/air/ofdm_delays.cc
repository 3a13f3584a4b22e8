// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/air/ofdm_delays.h"

#include "dsp/checks.h"

#include <algorithm>
#include <cmath>

namespace gr::sohe_mimo::dsp {

using kernels::complex;
using kernels::strip_width;

ofdm_delays::ofdm_delays(const ofdm::resource_grid& map, size_t senders, std::vector<path> paths)
    : d_map(map),
      d_senders(senders),
      d_paths(std::move(paths)),
      d_fft(map.fft_size()),
      d_users(d_fft.size()),
      d_strip(d_fft.size()),
      d_spectrum(d_fft.size()),
      d_phasors(d_fft.size(), d_paths.size())
{
    // A symbol, its prefix and its latest echo each take at most the FFT's size.
    const size_t values = 3 * d_fft.size() * senders * d_paths.size();
    if (values > size_t(1) << 26)
        refuse(d_paths.size(), " taps are too many to simulate for this many users and bins");
    d_rays.resize(values);
    const int size = d_fft.size();
    for (size_t i = 0; i < d_paths.size(); i++) {
        d_latest = std::max<size_t>(d_latest, std::ceil(d_paths[i].delay));
        for (int frequency = -size / 2; frequency < size / 2; frequency++)
            d_phasors[(frequency + size) % size][i] =
                std::polar(1.0, -2 * M_PI * frequency * d_paths[i].delay / size);
    }
}

complex* ofdm_delays::delay(const complex* sent,
                            size_t symbol,
                            kernels::gaussian_generator& interference,
                            float power)
{
    const size_t users = d_map.users(), size = d_fft.size(), rays = d_senders * d_paths.size();
    const auto& prefixes = d_map.grid.cyclic_prefix;
    // The echoes of the symbol before reach into this one.
    if (symbol > 0)
        std::copy_n(&d_rays[(prefixes[symbol - 1] + size) * rays], d_latest * rays, d_rays.begin());
    else
        std::fill_n(d_rays.begin(), d_latest * rays, complex());

    const complex* window = sent + d_map.windows[symbol] * users;
    for (size_t first = 0; first < users; first += strip_width) {
        const size_t width = std::min(strip_width, users - first);
        std::fill(d_users.begin(), d_users.end(), kernels::batch());
        for (size_t t = 0; t < size; t++)
            for (size_t i = 0; i < width; i++)
                set_signal(d_users[t], i, window[t * users + first + i] / float(size));
        d_fft.forward(d_users.data());
        for (size_t i = 0; i < width; i++) {
            for (size_t index = 0; index < size; index++)
                d_spectrum[index] = signal_of(d_users[d_fft.place(index)], i);
            delay_sender(first + i, prefixes[symbol]);
        }
    }
    for (size_t sender = users; sender < d_senders; sender++) {
        std::fill(d_spectrum.begin(), d_spectrum.end(), complex());
        for (size_t bin = 0; bin < d_map.bins(); bin++)
            interference.fill(&d_spectrum[d_map.fft_index(bin)], 1, power / size);
        delay_sender(sender, prefixes[symbol]);
    }
    return d_rays.data();
}

void ofdm_delays::delay_sender(size_t sender, size_t prefix)
{
    const size_t paths = d_paths.size(), size = d_fft.size(), rays = d_senders * paths;
    for (size_t first = 0; first < paths; first += strip_width) {
        for (size_t index = 0; index < size; index++) {
            const complex value = d_spectrum[index];
            kernels::batch& bin = d_strip[d_fft.place(index)];
            for (size_t i = 0; i < strip_width; i++)
                set_signal(bin, i, value * d_phasors[index][first + i]);
        }
        d_fft.inverse(d_strip.data());
        for (size_t i = 0; i < std::min(strip_width, paths - first); i++) {
            const size_t late = std::ceil(d_paths[first + i].delay);
            complex* ray = &d_rays[late * rays + sender * paths + first + i];
            for (size_t t = 0, at = (late + size - prefix) % size; t < prefix + size; t++) {
                ray[t * rays] = signal_of(d_strip[at], i);
                at = at + 1 < size ? at + 1 : 0;
            }
        }
    }
}

} // namespace gr::sohe_mimo::dsp
