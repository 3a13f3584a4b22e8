// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/estimation/ofdm/delay_filter.h"
#include "dsp/tuning.h"
#include "kernels/algebra.h"

#include <cmath>

namespace gr::sohe_mimo::dsp::ofdm {
namespace {

using kernels::matrix;

//! sums[column] += Re(a^H b), column by column.
void add_column_products(const matrix& a, const matrix& b, kernels::column_values& sums)
{
    for (size_t first = 0; first < a.columns(); first += strip_width) {
        batch products;
        for (size_t row = 0; row < a.rows(); row++)
            for (size_t rail = 0; rail < batch::size; rail++)
                products[rail] +=
                    kernels::rails(a[row] + first)[rail] * kernels::rails(b[row] + first)[rail];
        for (size_t i = 0; i < strip_width; i++)
            sums[first + i] += both_rails(products, i);
    }
}

} // namespace

delay_filter::delay_filter(const delay_basis& basis, size_t antennas)
    : d_dimensions(basis.dimensions),
      d_delays(basis.delays),
      d_observations(basis.bands.size(), matrix(d_dimensions, antennas)),
      d_scatter(basis.bands.size(), matrix(d_dimensions, d_dimensions)),
      d_profile(d_delays),
      d_found(d_delays),
      d_expected(d_delays),
      d_filter(d_dimensions, d_dimensions),
      d_weighted(d_dimensions, d_delays),
      d_solved(d_dimensions, d_delays),
      d_estimate(d_dimensions, antennas)
{
}

void delay_filter::learn_profile(const std::vector<whitened_band>& bands,
                                 size_t live_antennas,
                                 bool resume,
                                 kernels::column_values& profile)
{
    // No delay is ever ruled out for good.
    const float least = resume ? tuned.ofdm_profile_floor * kernels::sum(profile) / d_delays : 1;
    for (size_t delay = 0; delay < d_delays; delay++)
        d_profile[delay] = (resume ? profile[delay] : 0) + least;

    float power = 0, noise = 0, reach = 0;
    for (size_t i = 0; i < bands.size(); i++) {
        kernels::multiply_adjoint_hermitian(d_observations[i], d_observations[i], d_scatter[i]);
        power += trace(d_scatter[i]) / live_antennas;
        noise += bands[i].rank;
        kernels::column_power(bands[i].paths, d_found);
        reach +=
            std::inner_product(d_found.data(), d_found.data() + d_delays, d_profile.data(), 0.0f);
    }
    // A signal below the deviation of the noise's power cannot be told from none.
    const float signal = std::max(power - noise, 0.5f * std::sqrt(noise / live_antennas));
    for (size_t delay = 0; delay < d_delays; delay++)
        d_profile[delay] *= signal / reach;
    d_floor = tuned.ofdm_diffuse_share * signal / bands.size();
    d_noise = 1 + tuned.ofdm_missed_share * signal / noise;

    for (int round = 0; round < (resume ? 1 : tuned.ofdm_profile_rounds); round++) {
        std::fill_n(d_found.data(), d_delays, 0.0f);
        std::fill_n(d_expected.data(), d_delays, 0.0f);
        for (size_t i = 0; i < bands.size(); i++) {
            invert_covariance(bands[i]);
            kernels::multiply(d_filter, bands[i].paths, d_solved);
            kernels::multiply(d_scatter[i], d_solved, d_weighted);
            add_column_products(d_solved, d_weighted, d_found);
            add_column_products(d_solved, bands[i].paths, d_expected);
        }
        // One more draw that agrees with the profile keeps a few antennas from emptying it.
        const float draws = live_antennas * bands.size();
        for (size_t delay = 0; delay < d_delays; delay++) {
            const float ratio =
                std::max(d_found[delay], 0.0f) / (live_antennas * d_expected[delay]);
            const float factor = d_expected[delay] > 0 ? (draws * ratio + 1) / (draws + 1) : 1;
            d_profile[delay] *= !resume && factor < 1 ? factor * factor : factor;
        }
    }
    profile = d_profile;
}

void delay_filter::invert_covariance(const whitened_band& band)
{
    kernels::scale_columns(band.paths, d_profile, d_weighted);
    kernels::multiply_adjoint_hermitian(d_weighted, band.paths, d_filter);
    for (size_t d = 0; d < d_dimensions; d++)
        d_filter[d][d] = d_filter[d][d].real() + d_noise + d_floor * band.strength[d];
    // Where C is too large to invert, C^-1 is as good as 0.
    if (!kernels::invert_hermitian(d_filter))
        std::fill_n(d_filter[0], d_dimensions * d_filter.stride(), complex());
}

matrix& delay_filter::estimate(const whitened_band& band, size_t index)
{
    invert_covariance(band);
    kernels::multiply(d_filter, d_observations[index], d_estimate);
    d_rejected = d_noise * d_noise * kernels::real_inner_product(d_estimate, d_estimate);
    const kernels::rows rows = kernels::rows_of(d_estimate);
    kernels::blend(batch(1),
                   kernels::rows_of(d_observations[index]).first,
                   batch(-d_noise),
                   rows.first,
                   { nullptr, d_dimensions * rows.strips },
                   rows.first);
    for (size_t i = 0; i < d_dimensions; i++) {
        for (size_t j = 0; j < d_dimensions; j++)
            d_filter[i][j] *= -d_noise;
        d_filter[i][i] += 1;
    }
    return d_estimate;
}

float delay_filter::dof() const { return trace(d_filter); }

// Times the noise, the filter is also the covariance of the estimate's error.
float delay_filter::error_at(const float* functions) const
{
    float error = 0;
    for (size_t i = 0; i < d_dimensions; i++) {
        float sum = d_filter[i][i].real() * functions[i] / 2;
        for (size_t j = 0; j < i; j++)
            sum += d_filter[i][j].real() * functions[j];
        error += 2 * sum * functions[i];
    }
    return std::max(d_noise * error, 0.0f);
}

// The error rises steeply towards a band's edges, so the points crowd there.
void delay_filter::add_error(const whitened_band& band, float factor, float* errors) const
{
    const size_t last = band.functions.size() / d_dimensions - 1;
    float before = factor * error_at(band.functions.data());
    errors[0] += before;
    for (size_t point = 1, from = 0; point < size_t(tuned.ofdm_error_points); point++) {
        const float x = float(point) / (tuned.ofdm_error_points - 1);
        const size_t to = std::lround(last * x * x * (3 - 2 * x));
        if (to == from)
            continue;
        const float error = factor * error_at(&band.functions[to * d_dimensions]);
        for (size_t bin = from + 1; bin <= to; bin++)
            errors[bin] += before + (error - before) * (bin - from) / (to - from);
        before = error;
        from = to;
    }
}

} // namespace gr::sohe_mimo::dsp::ofdm
