// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/sync/ofdm/air_modulator.h"

#include "dsp/grid/frame_layout.h"

#include <cmath>

namespace gr::sohe_mimo::dsp::ofdm {

air_modulator::air_modulator(const frame_format& format, float amplitude, std::vector<size_t> users)
    : d_format(format),
      d_users(std::move(users)),
      d_preamble(format),
      d_transform(d_preamble),
      d_modulator(format),
      d_frame_gain(amplitude * std::sqrt(double(format.layout().ofdm->fft_size()) /
                                         format.layout().ofdm->bins())),
      d_preamble_gain(amplitude / std::sqrt(d_preamble.bins())),
      d_spectra(d_preamble.bins(), signals),
      d_shapes(d_preamble.fft_size(), signals),
      d_queue((d_preamble.length() + format.samples()) * format.users()),
      d_samples(d_users.size(), batch)
{
    for (size_t bin = 0; bin < d_preamble.bins(); bin++) {
        d_spectra[bin][word] = d_preamble.word()[bin];
        d_spectra[bin][bin % 2 ? probe : beside_probe] = float(M_SQRT2) * d_preamble.probe()[bin];
    }
}

size_t air_modulator::step_of(size_t item) const
{
    const resource_grid& map = *d_format.layout().ofdm;
    return d_preamble.length() + map.windows[map.data_elements[item].symbol];
}

void air_modulator::queue_preamble(sync::header content)
{
    content.number &= sync::header::number_mask;
    std::vector<complex> coded(d_preamble.bins());
    d_preamble.header_elements(content, coded.data());
    for (size_t bin = 0; bin < coded.size(); bin++)
        d_spectra[bin][header] = d_preamble.word()[bin] * coded[bin];
    d_transform.inverse(d_spectra, d_preamble.lowest(), d_shapes);

    const size_t users = d_format.users(), size = d_preamble.fft_size();
    for (const size_t user : d_users) {
        const signal own = user == d_preamble.probed_user(content.number) ? probe : beside_probe;
        const std::pair<signal, float> sent[preamble::symbols] = {
            { word, 1 }, { word, 1 }, { header, 1 }, { own, 1 }, { own, -1 }
        };
        size_t at = user;
        for (const auto& [column, sign] : sent)
            for (size_t t = size - d_preamble.guard(); t < 2 * size; t++, at += users)
                d_queue[at] = sign * d_preamble_gain * d_shapes[t % size][column];
    }
    d_next = 0;
    d_end = d_preamble.length();
}

void air_modulator::queue_frame(uint64_t number, const complex* symbols)
{
    queue_preamble({ number });
    const size_t first = d_end * d_format.users();
    d_modulator.modulate(symbols, &d_queue[first]);
    for (size_t i = first; i < d_queue.size(); i++)
        d_queue[i] *= d_frame_gain;
    d_end = period();
}

const matrix& air_modulator::shape(size_t count)
{
    const size_t users = d_format.users();
    for (size_t row = 0; row < d_users.size(); row++)
        for (size_t t = 0; t < count; t++)
            d_samples[row][t] = d_queue[(d_next + t) * users + d_users[row]];
    d_next += count;
    return d_samples;
}

} // namespace gr::sohe_mimo::dsp::ofdm
