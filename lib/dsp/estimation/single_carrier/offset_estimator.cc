// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/estimation/single_carrier/offset_estimator.h"

#include "dsp/grid/frame_layout.h"
#include "dsp/tuning.h"
#include "kernels/algebra.h"

#include <numeric>

namespace gr::sohe_mimo::dsp {
namespace {

//! Fewer data vectors have too large a mean of their own.
constexpr size_t fewest_vectors = 32;
//! Of the levels' power. A mean with more is that of the data: an offset of 0.7 has about this.
constexpr float largest_share = 0.35f;
//! Vectors that are read at a time.
constexpr size_t run = 8;

float energy_of(const matrix& values) { return kernels::real_inner_product(values, values); }

} // namespace

offset_estimator::offset_estimator(const frame_format& format,
                                   const adc& converter,
                                   size_t antennas)
    : d_format(format),
      d_model(converter, format),
      d_table(make_code_table(converter)),
      d_noise(format, converter, antennas),
      d_leaks(format.users(), 1),
      d_live(antennas),
      d_rows(run, antennas),
      d_pilot_levels(format.pilots(), antennas),
      d_mean(1, antennas),
      d_gains(format.users(), antennas),
      d_inverse(format.users(), format.users()),
      d_matched(1, format.users()),
      d_symbols(d_matched),
      d_rest(d_mean),
      d_products(1, run)
{
    const pilot_solver pilots(format);
    for (int user = 0; user < format.users(); user++) {
        const complex* weights = pilots.least_squares[user];
        d_leaks[user][0] = std::accumulate(weights, weights + format.pilots(), complex()) /
                           float(converter.gain());
    }
}

bool offset_estimator::estimate(const observations& frame, channel_state& channel)
{
    const float users = d_format.users(), live = frame.scales.live(), spare = live - users;
    const float vectors = d_format.data_symbols() / run * run;
    if (vectors < fewest_vectors || spare < 1)
        return false;
    measure_mean(frame);
    const auto& converter = d_model.gaussian();
    const float power = live * converter.gain * converter.gain * (2 + converter.distortion);
    if (energy_of(d_mean) > largest_share * power)
        return false;

    // Outside the span, the disturbance leaves its mean, and the estimate its error times s. Where
    // s is large for several users the vectors are alike, and so is their distortion.
    fit_users(channel.gains, 0);
    float disturbance = 0;
    for (size_t k = 0; k < d_live.size(); k++)
        disturbance += d_live[k] / live *
                       (std::min(channel.noise[k], 2.0f) +
                        converter.distortion * frame.scales.distortion_shares()[k]);
    const float bias = energy_of(d_symbols), squared_gain = converter.gain * converter.gain;
    float largest = 0;
    for (size_t user = 0; user < d_symbols.columns(); user++)
        largest = std::max(largest, std::norm(d_symbols[0][user]));
    const float expected = disturbance * (squared_gain / vectors + channel.error_factor * bias) +
                           squared_gain * converter.distortion * (bias - largest) / users;
    const float outside = energy_of(d_rest) / spare;
    if (!(outside > (2 + 4 / std::sqrt(spare) + 8 / spare) * expected) || !is_steady(frame))
        return false;

    // The LMMSE estimate of d, with the channel that is left once the last estimate of d is out.
    d_rest = d_mean;
    for (int round = 0;; round++) {
        d_gains = channel.gains;
        if (channel.error_factor > 0)
            kernels::subtract_product(d_leaks, d_rest, d_gains);
        if (round == 2)
            break;
        fit_users(d_gains, outside * vectors / squared_gain);
    }
    channel.gains = d_gains;
    channel.dc.assign(d_rest[0], d_rest[0] + d_live.size());
    if (channel.noise_estimated) {
        observations corrected = frame;
        corrected.dc = channel.dc.data();
        read_levels(corrected, d_table, 0, d_pilot_levels);
        d_noise.estimate(corrected, d_pilot_levels, d_model, channel);
    }
    return true;
}

void offset_estimator::measure_mean(const observations& frame)
{
    const item_range data = d_format.layout().data;
    const size_t runs = data.count / run, rails = 2 * d_mean.stride();
    float* sums = kernels::rails(d_mean[0]);
    std::fill_n(sums, rails, 0.0f);
    for (size_t i = 0; i < runs; i++) {
        read_levels(frame, d_table, data.first + i * run, d_rows);
        const float* rows = kernels::rails(d_rows[0]);
        for (size_t rail = 0; rail < rails; rail++) {
            float sum = 0;
            for (size_t row = 0; row < run; row++)
                sum += rows[row * rails + rail];
            sums[rail] += sum * (1.0f / (runs * run));
        }
    }
    for (size_t k = 0; k < d_live.size(); k++)
        d_live[k] = frame.scales.rms()[k] > 0;
}

// An interferer, or the distortion of a few users, has few directions, and so its mean can stand
// out by chance. But along that direction it also varies, and a DC does not.
bool offset_estimator::is_steady(const observations& frame)
{
    const item_range data = d_format.layout().data;
    const size_t runs = data.count / run;
    float squares = 0;
    for (size_t i = 0; i < runs; i++) {
        read_levels(frame, d_table, data.first + i * run, d_rows);
        kernels::multiply_adjoint(d_rest, d_rows, d_products);
        squares += energy_of(d_products);
    }
    const float vectors = runs * run, squared_mean = std::pow(energy_of(d_rest), 2.0f);
    return squared_mean * vectors > tuned.offset_significance * (squares / vectors - squared_mean);
}

//! Sets d_symbols to the ridge regression of the mean on the users, and d_rest to what it leaves.
void offset_estimator::fit_users(const matrix& gains, float ridge)
{
    kernels::multiply_adjoint_hermitian(gains, gains, d_inverse);
    for (size_t user = 0; user < d_inverse.rows(); user++)
        d_inverse[user][user] = d_inverse[user][user].real() * (1 + 4e-6f) + ridge + 1e-9f;
    if (!kernels::invert_hermitian(d_inverse))
        d_inverse.reset(gains.rows(), gains.rows());
    kernels::multiply_adjoint(d_mean, gains, d_matched);
    kernels::multiply(d_matched, d_inverse, d_symbols);
    d_rest = d_mean;
    kernels::subtract_product(d_symbols, gains, d_rest);
}

} // namespace gr::sohe_mimo::dsp
