// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/estimation/ofdm/channel_fit.h"
#include "kernels/algebra.h"

#include <cmath>

namespace gr::sohe_mimo::dsp::ofdm {
namespace {

using kernels::rows_of;

//! Calls visit(bin, mean, variance) for each element on which the user may have sent something,
//! with what it sent times a factor.
template <class Visit>
void for_sent(
    const geometry& shape, const observed_symbol& symbol, size_t user, float factor, Visit visit)
{
    for (size_t i = 0; i < shape.chunks.size(); i++) {
        const batch *mean = &symbol.sent[i].mean[2 * user],
                    *variance = &symbol.sent[i].variance[2 * user];
        for (size_t lane = 0; lane < shape.chunks[i].bins; lane++) {
            const float spread = variance[0][lane] + variance[1][lane];
            if (mean[0][lane] != 0 || mean[1][lane] != 0 || spread != 0)
                visit(uint32_t(i * batch::size + lane),
                      factor * complex(mean[0][lane], mean[1][lane]),
                      factor * factor * spread);
        }
    }
}

float coupling_of(const geometry& shape,
                  const std::vector<size_t>& symbols,
                  const std::vector<std::vector<float>>& energies)
{
    double coupling = 0;
    for (size_t bin = 0; bin < shape.bins; bin++) {
        for (size_t n = 0; n < shape.users; n++) {
            for (size_t m = 0; m < n && energies[n][bin] > 0; m++) {
                complex product;
                float data = 0;
                for (const size_t symbol : symbols) {
                    product += shape.map.pilot(symbol, bin)[n] *
                               std::conj(shape.map.pilot(symbol, bin)[m]);
                    data += shape.map.sends_data(symbol, bin, n) &&
                            shape.map.sends_data(symbol, bin, m);
                }
                if (energies[m][bin] > 0)
                    coupling +=
                        2 * (std::norm(product) + data) / (energies[n][bin] * energies[m][bin]);
            }
        }
    }
    coupling /= shape.bins * shape.users;
    return coupling > 1e-6 ? coupling : 0;
}

} // namespace

observed_symbol::observed_symbol(const geometry& shape, size_t symbol)
    : symbol(symbol),
      residual(shape),
      weights(shape.antennas),
      sent(shape.chunks.size(), kernels::beliefs(2 * shape.users))
{
    expect_pilots(shape);
}

void observed_symbol::expect_pilots(const geometry& shape)
{
    for (size_t chunk = 0; chunk < sent.size(); chunk++)
        load_pilots(shape, symbol, chunk, sent[chunk].mean);
}

void find_signal(const geometry& shape,
                 const kernels::matrix& gains,
                 const std::vector<kernels::beliefs>& sent,
                 spectrum& signal)
{
    for (size_t i = 0; i < shape.chunks.size(); i++)
        kernels::sum_rows(sent[i].mean.data(),
                          shape.users,
                          rows_of(gains),
                          shape.chunks[i].channel_rows,
                          shape.chunks[i].places,
                          signal.rows());
}

void subtract_signal(const geometry& shape,
                     const kernels::matrix& gains,
                     spectrum& scratch,
                     observed_symbol& symbol)
{
    find_signal(shape, gains, symbol.sent, scratch);
    symbol.residual.add(shape, -1, scratch);
}

channel_fit::channel_fit(const geometry& shape, const std::vector<size_t>& symbols)
    : d_shape(shape),
      d_basis(shape),
      d_filter(d_basis, shape.antennas),
      d_energies(shape.users, std::vector<float>(shape.bins)),
      d_bands(shape.users),
      d_rows(shape.users),
      d_profiles(shape.users * (environment::most_degree + 1),
                 kernels::column_values(d_basis.delays)),
      d_factors(shape.map.symbols()),
      d_weights(shape.antennas),
      d_symbol_weights(symbols.size()),
      d_uncertainty(shape.bins),
      d_error(shape.bins),
      d_others_error(shape.bins),
      d_roots(shape.antennas),
      d_matched(shape.bins, shape.antennas),
      d_change(shape.bins, shape.antennas),
      d_terms(shape.bins)
{
    const bool pilots_alone = shape.map.scheduled && symbols == shape.map.training_symbols;
    for (size_t user = 0; user < shape.users; user++) {
        for (size_t bin = 0, row = 0; bin < shape.bins; bin++) {
            for (const size_t symbol : symbols)
                d_energies[user][bin] += pilots_alone
                                             ? std::norm(shape.map.pilot(symbol, bin)[user])
                                             : shape.map.energy(symbol, bin, user);
            d_rows[user].push_back(row);
            row += d_energies[user][bin] > 0;
        }
        for (const delay_basis::band& band : d_basis.bands)
            d_bands[user].emplace_back(d_basis, band, d_energies[user]);
    }
    d_coupling = coupling_of(shape, symbols, d_energies);
}

void channel_fit::sweep(std::vector<observed_symbol>& symbols,
                        bool from_zero,
                        kernels::matrix& gains,
                        const batches* covariances,
                        const environment* found,
                        size_t degree)
{
    d_degree = degree;
    for (const observed_symbol& each : symbols)
        d_factors[each.symbol] =
            found ? found->polynomial(degree, d_shape.time_of(each.symbol)) : 1;
    pool_weights(symbols);
    std::fill(d_error.begin(), d_error.end(), 0.0f);
    d_dof = d_absorbed = 0;
    for (size_t user = 0; user < d_shape.users; user++) {
        const kernels::rows own = rows_of(gains).from(user, d_shape.users);
        const float scale = correlate(symbols, user, from_zero, own);
        if (covariances)
            couple(user, covariances, gains);
        for (size_t bin = 0; !from_zero && bin < d_shape.bins; bin++)
            std::copy_n(own[bin], d_shape.strips, rows_of(d_change)[bin]);
        smooth(user, scale, own);
        if (!from_zero)
            for (size_t bin = 0; bin < d_shape.bins; bin++)
                kernels::blend(batch(1),
                               own[bin],
                               batch(-1),
                               rows_of(d_change)[bin],
                               { nullptr, d_shape.strips },
                               rows_of(d_change)[bin]);
        subtract(symbols, user, from_zero ? own : rows_of(d_change));
    }
    d_has_profiles[degree] = true;
    // Other users on the same elements take their share of the observations.
    const float shared = std::min(d_coupling * d_dof / (d_shape.users * d_shape.bins), 0.8f);
    for (float& error : d_error)
        error /= 1 - shared;
}

void channel_fit::pool_weights(const std::vector<observed_symbol>& symbols)
{
    d_live = 0;
    std::fill(d_symbol_weights.begin(), d_symbol_weights.end(), 0.0f);
    for (size_t k = 0; k < d_shape.antennas; k++) {
        float mean = 0;
        for (const observed_symbol& each : symbols)
            mean += each.weights[k] / symbols.size();
        d_weights.set(k, mean);
        d_live += mean > 0;
        for (size_t i = 0; mean > 0 && i < symbols.size(); i++)
            d_symbol_weights[i] += symbols[i].weights[k] / mean;
    }
    for (float& weight : d_symbol_weights)
        weight /= d_live;
}

// The log-likelihood's gradient on a bin is the sum of conj(mean) x residual - variance x gain.
// Adding the curvature times the gain makes that an observation of the gain. The curvature is the
// bin's expected energy, times a scale for how much of it the symbols' means hold.
float channel_fit::correlate(const std::vector<observed_symbol>& symbols,
                             size_t user,
                             bool from_zero,
                             kernels::const_rows own)
{
    const std::vector<float>& energies = d_energies[user];
    const std::vector<uint32_t>& rows = d_rows[user];
    std::fill_n(
        d_matched[0], (rows.back() + (energies.back() > 0)) * d_matched.stride(), complex());
    std::fill(d_uncertainty.begin(), d_uncertainty.end(), 0.0f);
    float known = 0;
    for (size_t i = 0; i < symbols.size(); i++) {
        size_t count = 0;
        for_sent(d_shape,
                 symbols[i],
                 user,
                 d_factors[symbols[i].symbol],
                 [&](uint32_t bin, complex mean, float variance) {
                     d_terms[count++] = { rows[bin],
                                          d_shape.places[bin],
                                          std::conj(mean * d_basis.centre[bin]) };
                     known += d_symbol_weights[i] * std::norm(mean);
                     d_uncertainty[bin] += d_symbol_weights[i] * variance;
                 });
        kernels::add_terms(d_terms.data(),
                           count,
                           symbols[i].residual.rows(),
                           symbols[i].weights.data(),
                           rows_of(d_matched));
    }
    const float scale =
        std::max(known / std::accumulate(energies.begin(), energies.end(), 0.0f), 1e-3f);
    size_t count = 0;
    for (uint32_t bin = 0; !from_zero && bin < d_shape.bins; bin++)
        if (energies[bin] > 0)
            d_terms[count++] = { rows[bin],
                                 bin,
                                 (scale * energies[bin] - d_uncertainty[bin]) *
                                     std::conj(d_basis.centre[bin]) };
    kernels::add_terms(d_terms.data(), count, own, d_weights.data(), rows_of(d_matched));
    return scale;
}

// Where users are hard to tell apart their errors are correlated, and the gradient has that too.
void channel_fit::couple(size_t user, const batches* covariances, const kernels::matrix& gains)
{
    for (size_t other = 0; other < d_shape.users; other++) {
        const size_t pair = 2 * kernels::packed(std::max(user, other), std::min(user, other));
        size_t count = 0;
        for (size_t bin = 0; other != user && bin < d_shape.bins; bin++) {
            const batch* rails = &covariances[bin / batch::size][pair];
            const complex value(rails[0][bin % batch::size], rails[1][bin % batch::size]);
            if (d_energies[user][bin] > 0)
                d_terms[count++] = { d_rows[user][bin],
                                     uint32_t(bin * d_shape.users + other),
                                     -(other < user ? value : std::conj(value)) *
                                         std::conj(d_basis.centre[bin]) };
        }
        kernels::add_terms(
            d_terms.data(), count, rows_of(gains), d_weights.data(), rows_of(d_matched));
    }
}

void channel_fit::smooth(size_t user, float scale, kernels::rows own)
{
    const size_t dimensions = d_basis.dimensions;
    const std::vector<whitened_band>& bands = d_bands[user];
    // Over these, the observations have unit noise, and so has the response that they give.
    for (size_t k = 0; k < d_shape.antennas; k++)
        d_roots[k] = d_weights[k] > 0 ? 1 / std::sqrt(d_weights[k] * scale) : 0;
    for (size_t i = 0, row = 0; i < bands.size(); row += bands[i++].observed.size()) {
        kernels::matrix& observations = d_filter.observations(i);
        kernels::mix_rows(
            { bands[i].projection.data(), dimensions, bands[i].observed.size(), 1, dimensions },
            nullptr,
            rows_of(d_matched).from(row),
            rows_of(observations));
        kernels::scale_columns(observations, d_roots, observations);
    }
    d_filter.learn_profile(
        bands, d_live, d_has_profiles[d_degree], d_profiles[d_degree * d_shape.users + user]);
    const auto [first, end] = d_shape.map.bins_of(user);
    std::copy(d_error.begin(), d_error.end(), d_others_error.begin());
    for (size_t i = 0; i < bands.size(); i++) {
        const delay_basis::band& band = d_basis.bands[i];
        kernels::matrix& estimate = d_filter.estimate(bands[i], i);
        kernels::scale_columns(estimate, d_roots, estimate);
        kernels::mix_rows({ bands[i].functions.data(), band.bins, dimensions, dimensions, 1 },
                          &d_basis.centre[band.first],
                          rows_of(estimate),
                          own.from(band.first));
        d_filter.add_error(bands[i], 1 / scale, &d_error[band.first]);
        d_dof += d_filter.dof();
        d_absorbed += std::max(bands[i].rank - d_filter.rejected() / d_live, 0.0f);
    }
    // Where a user sends nothing, its channel neither counts nor adds any error.
    for (size_t bin = 0; bin < d_shape.bins; bin++) {
        if (bin < first || bin >= end) {
            std::fill_n(own[bin], d_shape.strips, batch());
            d_error[bin] = d_others_error[bin];
        }
    }
}

void channel_fit::subtract(std::vector<observed_symbol>& symbols,
                           size_t user,
                           kernels::const_rows change)
{
    for (observed_symbol& each : symbols) {
        size_t count = 0;
        for_sent(
            d_shape, each, user, d_factors[each.symbol], [&](uint32_t bin, complex mean, float) {
                d_terms[count++] = { d_shape.places[bin], bin, -mean };
            });
        kernels::add_terms(d_terms.data(), count, change, nullptr, each.residual.rows());
    }
}

} // namespace gr::sohe_mimo::dsp::ofdm
