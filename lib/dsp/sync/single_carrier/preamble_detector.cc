// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/sync/single_carrier/preamble_detector.h"

#include "kernels/algebra.h"

#include <boost/math/special_functions/gamma.hpp>
#include <volk/volk.h>

#include <algorithm>
#include <cmath>

namespace gr::sohe_mimo::dsp::sync {
namespace {

constexpr int trials_each_side = 30;
constexpr double trial_spacing = 0.005; // of the symbol rate: a quarter of the word's resolution

// With one antenna the products are furthest from Gaussian, and the lags from independent. Noise
// then passes a threshold for the probability p at a measured rate of about 0.2 p^0.64.
double threshold(size_t lags, size_t products, double false_alarm_rate)
{
    const double gaussian_rate = 4 * std::pow(false_alarm_rate, 1.6);
    return std::exp(-boost::math::gamma_q_inv(double(lags), gaussian_rate) / (products - 1));
}

} // namespace

preamble_detector::preamble_detector(const preamble& known,
                                     size_t antennas,
                                     size_t sps,
                                     double false_alarm_rate)
    : d_sps(sps),
      d_threshold(threshold(lags, products, false_alarm_rate)),
      d_trials(2 * trials_each_side + 1, preamble::word_length),
      d_symbols{ matrix(antennas, window + 8), matrix(antennas, window + 8) },
      d_dc(antennas),
      d_inverse_power(antennas),
      d_whitener(antennas),
      d_products(1, window),
      d_mismatch(2 * places),
      d_word(antennas, preamble::word_length),
      d_spectra(antennas, d_trials.rows())
{
    const complex* word = known.symbols(0);
    for (size_t lag = 1; lag <= lags; lag++)
        for (size_t t = 0; t < products; t++)
            d_correlators[lag - 1].add(d_products[0] + t, std::conj(word[t + lag]) * word[t]);
    for (int trial = 0; trial <= 2 * trials_each_side; trial++) {
        kernels::tone(
            d_trials[trial], preamble::word_length, (trial - trials_each_side) * trial_spacing);
        for (size_t t = 0; t < preamble::word_length; t++)
            d_trials[trial][t] *= word[t];
    }
}

bool preamble_detector::scan(matched_filter& filter, instant start, signal_state& found)
{
    std::fill(d_mismatch.begin(), d_mismatch.end(), 1.0f);
    for (size_t half = 0; half < 2; half++) {
        filter.tune(start + 0.5 * half * d_sps, window);
        read(filter, d_symbols[half]);
    }
    suppress_interferers();
    for (size_t half = 0; half < 2; half++)
        correlate(d_symbols[half], half);

    const auto last = d_mismatch.begin() + 2 * stride;
    const auto first =
        std::find_if(d_mismatch.begin(), last, [&](float value) { return value < d_threshold; });
    if (first == last)
        return false;
    const size_t place = std::min_element(first, first + peak_reach + 1) - d_mismatch.begin();
    found.position = start + 0.5 * place * d_sps;
    found.frequency = found.delay = shared_offset(found.snr.size());
    found.frequency.common = rough_frequency(place);
    found.dc = d_dc;
    return true;
}

void preamble_detector::read(const matched_filter& filter, matrix& symbols)
{
    for (size_t antenna = 0; antenna < symbols.rows(); antenna++) {
        complex* row = symbols[antenna];
        filter.read(antenna, 0, 0, window, row);
        if (!std::isfinite(kernels::energy(row, window)))
            std::replace_if(
                row, row + window, [](complex y) { return !(std::norm(y) < 1e35f); }, complex());

        complex sum;
        volk_32fc_accumulator_s32fc(&sum, row, window);
        const complex dc = d_dc[antenna] = sum / float(window);
        std::for_each(row, row + window, [dc](complex& y) { y -= dc; });

        const float power = kernels::energy(row, window) / window;
        d_inverse_power[antenna] = std::isnormal(power) ? 1 / power : 0;
    }
}

void preamble_detector::suppress_interferers()
{
    const auto by_antenna = [](matrix& symbols) {
        return [&symbols](size_t antenna, size_t t) -> complex& { return symbols[antenna][t]; };
    };
    if (!d_whitener.learn(whitener::content::all, window, by_antenna(d_symbols[0])))
        return;
    for (matrix& symbols : d_symbols)
        d_whitener.apply(window, by_antenna(symbols));
    std::fill(d_inverse_power.begin(), d_inverse_power.end(), 1.0f);
}

void preamble_detector::correlate(const matrix& symbols, size_t half)
{
    complex* sums = d_products[0];
    complex correlations[kernels::padded(places)];
    double energies[window + 1] = {};
    for (size_t lag = 1; lag <= lags; lag++) {
        std::fill_n(sums, window, complex());
        for (size_t antenna = 0; antenna < symbols.rows(); antenna++)
            kernels::add_lag_products(
                symbols[antenna], lag, d_inverse_power[antenna], sums, window);
        d_correlators[lag - 1].write(correlations, places);

        for (size_t t = 0; t < window; t++)
            energies[t + 1] = energies[t] + std::norm(sums[t]);
        for (size_t t = 0; t < places; t++) {
            // The floor keeps silence, and the rounding of the running sum, from passing.
            const float energy = float(energies[t + products] - energies[t]) + 1e-7f;
            d_mismatch[2 * t + half] *=
                std::max(0.0f, 1 - std::norm(correlations[t]) / (energy * products));
        }
    }
}

double preamble_detector::rough_frequency(size_t place)
{
    for (size_t antenna = 0; antenna < d_word.rows(); antenna++)
        for (size_t t = 0; t < preamble::word_length; t++)
            d_word[antenna][t] =
                d_symbols[place % 2][antenna][place / 2 + t] * std::sqrt(d_inverse_power[antenna]);
    kernels::multiply_adjoint(d_word, d_trials, d_spectra);
    kernels::column_values spectrum(d_trials.rows());
    kernels::column_power(d_spectra, spectrum);

    const float* peak = std::max_element(&spectrum[1], &spectrum[2 * trials_each_side]);
    const float curvature = 2 * peak[0] - peak[-1] - peak[1];
    const float vertex = curvature > 0 ? (peak[1] - peak[-1]) / (2 * curvature) : 0;
    return (peak - &spectrum[trials_each_side] + std::clamp(vertex, -1.0f, 1.0f)) * trial_spacing;
}

} // namespace gr::sohe_mimo::dsp::sync
