// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/detection/ofdm/bin_detector.h"

#include <cmath>

namespace gr::sohe_mimo::dsp::ofdm {
namespace {

using covariance = linear_rule::covariance;
using solution = linear_rule::solution;
using scaling = linear_rule::scaling;

//! A batch of value(lane). The loop vectorizes.
template <class Value>
batch each_lane(Value value)
{
    batch result;
    for (size_t lane = 0; lane < batch::size; lane++)
        result[lane] = value(lane);
    return result;
}

batch times(const batch& a, const batch& b)
{
    return each_lane([&](size_t lane) { return a[lane] * b[lane]; });
}

} // namespace

bin_detector::bin_detector(const geometry& shape,
                           const linear_rule& rule,
                           const adc& converter,
                           bool refines)
    : d_shape(shape),
      d_rule(rule),
      d_distortion(rule.assumes == covariance::aqnm ? converter.distortion() : 0),
      d_weights(shape.antennas),
      d_matching(shape.antennas),
      d_noise_weights(shape.antennas),
      d_gram(2 * shape.users * shape.users),
      d_noise_gram(d_gram.size()),
      d_response(d_gram.size()),
      d_product(d_gram.size()),
      d_matched(2 * shape.users),
      d_solvers(shape.chunks.size() * d_gram.size()),
      d_gains(shape.chunks.size() * shape.users),
      d_variances(d_gains.size())
{
    if (refines && rule.assumes == covariance::aqnm && rule.solves == solution::wiener)
        d_posteriors.resize(shape.chunks.size(),
                            { batches(2 * kernels::packed(shape.users, 0)), d_matched });
}

bool bin_detector::prepare(const channel_state& state,
                           const matrix& gains,
                           interference_filter* interference,
                           const antenna_model& antennas,
                           const antenna_scales& scales)
{
    weigh_antennas(state, antennas, scales);
    d_matched_gains = &gains;
    if (interference) {
        interference->prepare(d_weights, 1 / d_rule.gram_factor(d_distortion));
        d_matched_gains = &interference->filtered(gains, d_shape.users);
    }
    for (size_t chunk = 0; chunk < d_shape.chunks.size(); chunk++) {
        find_gram(gains, d_shape.chunks[chunk], d_weights, d_gram);
        if (d_rule.assumes != covariance::aqnm)
            find_gram(gains, d_shape.chunks[chunk], d_noise_weights, d_noise_gram);
        solve(state, chunk);
    }
    // The pilots' gain fluctuates too, which the channel's error brings in again.
    const float fluctuation = antennas.converter().fluctuation(power_variance(state, antennas)) *
                              (1 + state.error_factor) * std::pow(coarse_share(scales), 2.0f);
    float heard = 0;
    for (size_t i = 0; i < d_gains.size(); i++) {
        const batch &gain = d_gains[i], &variance = d_variances[i];
        d_variances[i] = each_lane(
            [&](size_t lane) { return variance[lane] + fluctuation * gain[lane] * gain[lane]; });
        heard += gain.sum();
    }
    return heard > 0;
}

//! The share of the weights that lies on converters as coarse as the coarsest.
float bin_detector::coarse_share(const antenna_scales& scales) const
{
    float coarse = 0, all = 1e-30f;
    for (size_t k = 0; k < d_shape.antennas; k++) {
        coarse += d_weights[k] * scales.distortion_shares()[k];
        all += d_weights[k];
    }
    return coarse / all;
}

void bin_detector::weigh_antennas(const channel_state& state,
                                  const antenna_model& antennas,
                                  const antenna_scales& scales)
{
    const bool unbiased = d_rule.divides_by_gain();
    float gain = 0;
    for (size_t k = 0; k < d_shape.antennas; k++) {
        const antenna_model::conditions& own = antennas.during_data(k);
        const float weight = !antennas.is_live(k) ? 0
                             : d_rule.assumes == covariance::equal
                                 ? std::pow(scales.rms()[k] / scales.typical(), 2.0f)
                             : d_rule.assumes == covariance::noise
                                 ? 1 / state.noise[k]
                                 : 1 / ((1 - d_distortion) * own.disturbance);
        d_weights.set(k, weight);
        d_matching.set(k, unbiased ? weight / own.gain : weight);
        d_noise_weights.set(k, weight * own.disturbance * weight);
        gain += antennas.is_live(k) * own.gain / scales.live();
    }
    d_through = unbiased ? 1 : gain;
}

void bin_detector::find_gram(const matrix& gains,
                             const geometry::chunk& chunk,
                             const antenna_factors& weights,
                             batches& gram) const
{
    const size_t users = d_shape.users;
    const kernels::const_rows rows = kernels::rows_of(gains);
    for (size_t n = 0; n < users; n++) {
        // This gives column n down to the diagonal, where row n is to go.
        batch* row = &gram[2 * n * users];
        kernels::inner_products(kernels::rows_of(*d_matched_gains),
                                chunk.channel_rows,
                                n + 1,
                                rows.from(n),
                                chunk.channel_rows,
                                weights.data(),
                                row);
        for (size_t m = 0; m < n; m++) {
            std::copy_n(row + 2 * m, 2, &gram[2 * (m * users + n)]);
            row[2 * m + 1] = times(row[2 * m + 1], batch(-1));
        }
        row[2 * n + 1] = batch();
    }
}

void bin_detector::solve(const channel_state& state, size_t index)
{
    const size_t users = d_shape.users;
    const geometry::chunk& chunk = d_shape.chunks[index];
    // The channel's error is more disturbance, by the same factor on every antenna.
    const batch excess =
        each_lane([&](size_t lane) { return 1 + state.bin_error[chunk.bin(lane)]; });
    const batch c(d_rule.gram_factor(d_distortion));
    const batch e = d_rule.assumes == covariance::aqnm ? excess : batch(d_rule.ridge());
    batch* solver = &d_solvers[index * d_gram.size()];
    for (size_t i = 0; i < d_gram.size(); i++)
        solver[i] = times(c, d_gram[i]);
    for (batch* entry = solver; entry < solver + d_gram.size(); entry += 2 * (users + 1))
        *entry = each_lane([&](size_t lane) { return (*entry)[lane] + e[lane]; });
    kernels::invert_lanes(solver, users);
    if (!d_posteriors.empty())
        keep_posterior(solver, e, d_posteriors[index]);
    if (d_rule.assumes == covariance::aqnm) {
        find_wiener_response(solver, e);
    } else {
        kernels::multiply_lanes(solver, d_gram.data(), users, users, d_response.data());
        kernels::multiply_lanes(solver, d_noise_gram.data(), users, users, d_product.data());
    }

    // The true channel is expected to be the estimate times its regression.
    for (size_t user = 0; user < users; user++)
        d_matched[user] = each_lane(
            [&](size_t lane) { return state.regression[chunk.channel_rows[lane] + user]; });
    for (size_t user = 0; user < users; user++) {
        const size_t first = 2 * user * users;
        batch noise, leakage;
        for (size_t i = 0; i < 2 * users; i++) {
            const batch passed = times(d_response[first + i], d_matched[i / 2]);
            noise = each_lane([&](size_t lane) {
                return noise[lane] + d_product[first + i][lane] * solver[first + i][lane];
            });
            if (i != 2 * user)
                leakage = each_lane(
                    [&](size_t lane) { return leakage[lane] + passed[lane] * passed[lane]; });
        }
        const batch &own = d_response[first + 2 * user], expected = times(own, d_matched[user]);
        const batch& divisor = d_rule.scales == scaling::unbiased ? expected : own;
        // A user that the array does not hear gets no weights.
        const batch scale = !d_rule.divides_by_response() ? batch(1) : each_lane([&](size_t lane) {
            return divisor[lane] > 1e-12f ? 1 / divisor[lane] : 0;
        });
        for (size_t i = 0; i < 2 * users; i++)
            solver[first + i] = times(solver[first + i], scale);
        const batch through = times(scale, batch(d_through));
        d_gains[index * users + user] = times(through, expected);
        d_variances[index * users + user] = each_lane([&](size_t lane) {
            return through[lane] * through[lane] *
                   (std::max(noise[lane], 0.0f) * excess[lane] + leakage[lane]);
        });
    }
}

// With S = (c M + e I)^-1, the response S M is (I - e S) / c. That spares a product of matrices,
// but for the diagonal, where it would cancel for a weak user. The weights are those of the
// disturbance over c, so its Gram matrix is M / c.
void bin_detector::find_wiener_response(const batch* solver, const batch& e)
{
    const size_t users = d_shape.users, width = 2 * users;
    const batch inverse(1 / d_rule.gram_factor(d_distortion)),
        factor = times(times(e, inverse), batch(-1));
    for (size_t user = 0, first = 0; user < users; user++, first += width) {
        batch own;
        for (size_t i = first; i < first + width; i++) {
            d_response[i] = times(solver[i], factor);
            own = each_lane(
                [&](size_t lane) { return own[lane] + solver[i][lane] * d_gram[i][lane]; });
        }
        d_response[first + 2 * user] = own;
        for (size_t i = first; i < first + width; i++)
            d_product[i] = times(d_response[i], inverse);
    }
}

// The covariance is e (c H^H W H + e I)^-1.
void bin_detector::keep_posterior(const batch* inverse, const batch& excess, posterior& out) const
{
    const size_t users = d_shape.users;
    for (size_t n = 0; n < users; n++) {
        for (size_t rail = 0; rail < 2; rail++) {
            for (size_t m = 0; m < n; m++)
                out.pairs[2 * kernels::packed(n, m) + rail] =
                    times(inverse[2 * (m * users + n) + rail], excess);
            out.marginals[2 * n + rail] =
                times(times(inverse[2 * n * (users + 1)], excess), batch(0.5f));
        }
    }
}

// The power of the whole array varies from sample to sample, by tr(R^2) / tr(R)^2 with R the
// antennas' covariance. All converters' gains follow it together, so it does not average out.
// R is the mean of H H^H over the bins, and so tr(R^2) is the mean of |H_f^H H_g|^2 over pairs of
// bins. Pairs at evenly spaced distances stand for all.
float bin_detector::power_variance(const channel_state& state, const antenna_model& antennas)
{
    if (antennas.converter().fluctuation(1) == 0)
        return 0;
    constexpr size_t pairs = 2 * batch::size;
    const size_t users = d_shape.users, bins = d_shape.bins;
    const kernels::const_rows rows = kernels::rows_of(state.gains);
    const float regression =
        std::inner_product(
            state.regression.begin(), state.regression.end(), state.regression.begin(), 0.0f) /
        state.regression.size();
    // An antenna counts with its share of signal: noise steadies its converter's gain.
    float total = 0, own = 0;
    for (size_t k = 0; k < d_shape.antennas; k++) {
        float power = 0;
        for (size_t user = 0; user < users; user++)
            power += antennas.powers()(user, k);
        const float signal = antennas.during_data(k).signal;
        const float share =
            antennas.is_live(k) && power > 0 ? signal / (signal + state.noise[k]) : 0;
        d_noise_weights.set(k, share > 0 ? share / power : 0);
        total += share;
        own += share * share;
    }
    float sum = 0, count = 0;
    for (size_t first = 0; first < pairs; first += batch::size) {
        kernels::lane_rows lower, upper;
        batch weight;
        for (size_t lane = 0; lane < batch::size; lane++) {
            const float x = (first + lane + 0.5f) / pairs;
            const size_t distance = bins * x * x;
            // The pairs crowd at short distances, where the correlation is. 7 spreads them over the
            // band.
            const size_t bin = (bins - distance) * ((first + lane) * 7 % pairs) / pairs;
            lower[lane] = bin * users;
            upper[lane] = (bin + distance) * users;
            weight[lane] = x * (bins - distance);
        }
        for (size_t user = 0; user < users; user++) {
            kernels::inner_products(rows,
                                    lower,
                                    users,
                                    rows.from(user),
                                    upper,
                                    d_noise_weights.data(),
                                    d_matched.data());
            for (const batch& rail : d_matched)
                sum += times(times(rail, rail), weight).sum();
        }
        count += weight.sum();
    }
    // An antenna's own part is its ordinary distortion.
    return total > 0 ? std::max(sum / count * regression * regression - own, 0.0f) *
                           std::pow(own / (total * total), 2.0f)
                     : 0;
}

void bin_detector::detect(const spectrum& levels, size_t index, batches& symbols)
{
    const geometry::chunk& chunk = d_shape.chunks[index];
    kernels::inner_products(kernels::rows_of(*d_matched_gains),
                            chunk.channel_rows,
                            d_shape.users,
                            levels.rows(),
                            chunk.places,
                            d_matching.data(),
                            d_matched.data());
    kernels::multiply_lanes(
        &d_solvers[index * d_gram.size()], d_matched.data(), d_shape.users, 1, symbols.data());
}

} // namespace gr::sohe_mimo::dsp::ofdm
