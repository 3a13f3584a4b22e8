// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/sync/ofdm/band_transform.h"

#include <algorithm>
#include <cstring>

namespace gr::sohe_mimo::dsp::ofdm {

using kernels::batch;
using kernels::strip_width;

band_transform::band_transform(const preamble& known)
    : d_fft(known.fft_size()), d_strip(known.fft_size())
{
}

template <class Visit>
void band_transform::each_bin(int lowest, size_t count, Visit visit)
{
    const int size = d_fft.size();
    int index = (lowest % size + size) % size;
    for (size_t row = 0; row < count; row++, index = index + 1 < size ? index + 1 : 0)
        visit(row, d_strip[d_fft.place(index)]);
}

void band_transform::forward(const matrix& samples, int lowest, matrix& bins)
{
    for (size_t column = 0; column < samples.columns(); column += strip_width) {
        for (size_t t = 0; t < d_fft.size(); t++)
            std::memcpy(d_strip[t].lane, samples[t] + column, sizeof(batch));
        d_fft.forward(d_strip.data());
        each_bin(lowest, bins.rows(), [&](size_t row, const batch& values) {
            std::memcpy(kernels::rails(bins[row] + column), values.lane, sizeof(batch));
        });
    }
}

void band_transform::inverse(const matrix& bins, int lowest, matrix& samples)
{
    for (size_t column = 0; column < bins.columns(); column += strip_width) {
        std::fill(d_strip.begin(), d_strip.end(), batch{});
        each_bin(lowest, bins.rows(), [&](size_t row, batch& values) {
            std::memcpy(values.lane, bins[row] + column, sizeof(batch));
        });
        d_fft.inverse(d_strip.data());
        for (size_t t = 0; t < d_fft.size(); t++)
            std::memcpy(kernels::rails(samples[t] + column), d_strip[t].lane, sizeof(batch));
    }
}

} // namespace gr::sohe_mimo::dsp::ofdm
