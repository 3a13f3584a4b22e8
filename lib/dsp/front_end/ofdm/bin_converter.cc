// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/front_end/ofdm/bin_converter.h"

#include "dsp/converter/mixed_array.h"

#include <cmath>

namespace gr::sohe_mimo::dsp::ofdm {
namespace {

constexpr int series_terms = 128;

} // namespace

bin_converter::bin_converter(const geometry& shape, const adc& converter)
    : d_curves{ converter_curve(converter) },
      d_kinds(shape.antennas),
      d_occupancy(float(shape.bins) / shape.size)
{
    if (converter.cells() > 0)
        sum_series(shape, converter);
    if (!converter.is_mixed())
        return;
    for (const auto& [own, antennas] : groups_at_common_gain(converter, shape.antennas)) {
        for (const size_t k : antennas)
            d_kinds[k] = d_curves.size();
        d_curves.emplace_back(own);
    }
}

// The mean over the used bins of a spectrum is the sum over the lags of its autocorrelation times
// that of the used bins themselves, c(t). The signal's is taken to be c(t) too, as it is on
// average.
void bin_converter::sum_series(const geometry& shape, const adc& converter)
{
    const auto a = converter.hermite_coefficients(series_terms - 1);
    const double distortion = converter.output_power() - a[0] * a[0] - a[1] * a[1];
    batches strip(shape.size);
    for (const uint32_t place : shape.places)
        strip[place][0] = 1.0f / shape.bins;
    shape.fft.inverse(strip.data());

    std::vector<double> lags(series_terms);
    for (size_t t = 1; t < shape.size; t++) {
        for (const double c : { strip[t][0], strip[t][1] }) {
            double power = c * c;
            for (int l = 2; l < series_terms && std::abs(power) > 1e-9; l++)
                lags[l] += power *= c;
        }
    }
    for (int l = 0; l < series_terms; l++)
        d_series.push_back(a[l] * a[l] * lags[l] / distortion);
    // The gain goes with the input's power p as d ln(gain) / d ln(p) = sqrt(6) a_3 / (2 a_1). Of
    // the third-order products that this makes, a share falls outside the used bins.
    d_fluctuation = 1.5 * std::pow(a[3] / a[1], 2) * d_occupancy * (1 + lags[3]);
}

bin_converter::spread bin_converter::spread_of(float signal_share) const
{
    const float share = std::clamp(signal_share, 0.0f, 1.0f);
    float excess = 0;
    for (auto term = d_series.rbegin(); term != d_series.rend(); ++term)
        excess = excess * share + *term;
    const float left = 1 - d_occupancy * (1 + excess);
    return { 1 + excess, d_occupancy < 1 ? std::max(left / (1 - d_occupancy), 0.0f) : 0 };
}

} // namespace gr::sohe_mimo::dsp::ofdm
