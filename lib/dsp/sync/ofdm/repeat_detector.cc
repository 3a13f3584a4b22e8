// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/sync/ofdm/repeat_detector.h"

#include <algorithm>
#include <cmath>

namespace gr::sohe_mimo::dsp::ofdm {

repeat_detector::repeat_detector(const preamble& known, size_t antennas, double false_alarm_rate)
    : d_lag(known.symbol_length()),
      d_threshold(-std::log(false_alarm_rate)),
      d_ones(d_lag, 1),
      d_symbols{ matrix(d_lag, antennas), matrix(d_lag, antennas) },
      d_products(looks * stride * d_lag),
      d_sums(d_products.size() + 1),
      d_energies(d_sums.size())
{
}

void repeat_detector::multiply(const complex* samples, array_view& view, complex* products)
{
    view.look_at(samples);
    view.suppress_interferers();
    view.read(0, d_lag, d_ones.data(), d_symbols[0]);
    for (size_t symbol = 1; symbol <= stride; symbol++, products += d_lag) {
        matrix &later = d_symbols[symbol % 2], &earlier = d_symbols[1 - symbol % 2];
        view.read(symbol * d_lag, d_lag, d_ones.data(), later);
        kernels::row_products(
            rows_of(later, 0, d_lag), rows_of(earlier, 0, d_lag), later.columns(), products);
    }
}

auto repeat_detector::scan(const sample_store& samples, array_view& view, int64_t start)
    -> std::optional<peak>
{
    const size_t places = stride * d_lag, probe = preamble::probe_symbol * d_lag;
    const bool follows_on = d_start == start - int64_t(places);
    if (follows_on)
        std::copy(d_products.begin() + places, d_products.end(), d_products.begin());
    for (size_t look = follows_on ? looks - 1 : 0; look < looks; look++)
        multiply(samples.at(start + look * places), view, &d_products[look * places]);
    d_start = start;

    const auto accumulate = [&](size_t first, size_t last) {
        for (size_t t = first; t < last; t++) {
            d_sums[t + 1] = d_sums[t] + std::complex<double>(d_products[t]);
            d_energies[t + 1] = d_energies[t] + std::norm(d_products[t]);
        }
    };
    const auto over_symbol = [&](const auto& sums, size_t t) { return sums[t + d_lag] - sums[t]; };
    const auto correlation = [&](size_t t) {
        return over_symbol(d_sums, t) - over_symbol(d_sums, t + probe);
    };
    const auto passes = [&](size_t t) {
        // The floor keeps silence, and the rounding of the running sums, from passing.
        const double energy =
            over_symbol(d_energies, t) + over_symbol(d_energies, t + probe) + 1e-6;
        return std::norm(correlation(t)) > d_threshold * energy;
    };

    accumulate(0, 2 * places);
    size_t first = 0;
    while (first < places && !passes(first))
        first++;
    if (first == places)
        return std::nullopt;

    accumulate(2 * places, d_products.size());
    size_t best = first;
    for (size_t t = first + 1; t <= first + places; t++)
        if (std::norm(correlation(t)) > std::norm(correlation(best)))
            best = t;
    return peak{ start + int64_t(best), std::arg(correlation(best)) / (2 * M_PI * d_lag) };
}

} // namespace gr::sohe_mimo::dsp::ofdm
