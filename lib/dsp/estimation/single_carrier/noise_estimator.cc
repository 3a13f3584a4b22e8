// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/estimation/single_carrier/noise_estimator.h"

#include "dsp/grid/symbols.h"
#include "kernels/algebra.h"

namespace gr::sohe_mimo::dsp {
namespace {

//! Decisions are taken from so few symbols that no phase has had time to drift.
constexpr size_t most_decisions = 16;

//! Enough for about 240 residual values, which measure a variance to 0.3 dB.
size_t symbols_to_use(const frame_format& format, const adc& converter, int antennas)
{
    // In a mixed array they may all have to come from a few antennas.
    constexpr size_t mixed_symbols = 64;
    if (converter.is_mixed())
        return std::min<size_t>(mixed_symbols, format.data_symbols());
    const int spare = antennas - format.users();
    return std::min<size_t>(spare > 0 ? std::max(240 / spare, 4) : most_decisions,
                            format.data_symbols());
}

} // namespace

noise_estimator::noise_estimator(const frame_format& format, const adc& converter, int antennas)
    : d_format(format),
      d_gain(converter.gain()),
      d_table(make_code_table(converter)),
      d_pilots(format.pilots(), format.users()),
      d_levels(symbols_to_use(format, converter, antennas), antennas),
      d_weighted(format.users(), antennas),
      d_inverse(format.users(), format.users()),
      d_matched(d_levels.rows(), format.users()),
      d_symbols(d_matched),
      d_residual(antennas),
      d_pool(antennas, distortion_power(converter))
{
    for (size_t pilot = 0; pilot < d_pilots.rows(); pilot++)
        for (size_t user = 0; user < d_pilots.columns(); user++)
            d_pilots[pilot][user] = d_gain * format.pilot_matrix()[user][pilot];
}

void noise_estimator::estimate(const observations& frame,
                               const matrix& pilot_levels,
                               const converter_model& model,
                               channel_state& channel)
{
    const size_t users = d_format.users();
    const size_t spare_pilots = d_pilots.rows() - (channel.error_factor > 0 ? users : 0);
    d_pool.begin(frame.scales);
    read_levels(frame, d_table, d_format.layout().data.first, d_levels);
    const float output = d_pool.size() > users ? outside_span(frame.scales, channel)
                         : spare_pilots > 0    ? left_of_pilots(channel, pilot_levels, spare_pilots)
                                               : left_of_decisions(channel);
    const float noise = output / (d_gain * d_gain) - model.gaussian().distortion;
    const auto converter = model.under(1 - noise / 2);
    d_pool.write(output / (converter.gain * converter.gain), converter.distortion, frame, channel);
}

float noise_estimator::outside_span(const antenna_scales& scales, const channel_state& channel)
{
    // A noisy antenna spoils the symbols, and with them the others' residuals: so fit without it.
    do
        zero_force(channel.gains);
    while (pool_residual(d_levels, d_levels.rows(), d_symbols, channel.gains));
    if (scales.is_mixed())
        restore_leverage(channel.gains);
    const float users = d_inverse.rows(), spare = d_pool.size() - users;
    const float total = d_pool.mean() * d_pool.size() / (d_levels.rows() * spare);

    // The estimate's error leaves signal outside its span: N x error_factor times the disturbance
    // d, less the shrinkage. That is 1 - error_factor x d x (K - N) tr(W^-1) / N: see shrinkage.h.
    float trace = 0;
    for (size_t user = 0; user < d_inverse.rows(); user++)
        trace += d_inverse[user][user].real();
    const float slope =
        channel.error_factor * spare * trace / users * d_pool.mean_weight() / (d_gain * d_gain);
    const float error = users * channel.error_factor;
    float disturbance = total / (1 + error);
    for (int round = 0; round < 2; round++)
        disturbance = total / (1 + error * std::max(1 - slope * disturbance, 0.0f));
    return disturbance;
}

// The fit follows an antenna by its leverage, which is far above the mean N / K for a fine
// converter among coarse ones. This scales each residual to what the mean leverage would leave.
void noise_estimator::restore_leverage(const matrix& gains)
{
    const size_t users = gains.rows();
    for (size_t k = 0; k < d_residual.size(); k++) {
        complex leverage;
        for (size_t i = 0; i < users; i++)
            for (size_t j = 0; j < users; j++)
                leverage += std::conj(d_weighted[i][k]) * d_inverse[i][j] * gains[j][k];
        d_residual[k] *= (1 - float(users) / d_pool.size()) / std::max(1 - leverage.real(), 0.1f);
    }
    d_pool.measure(d_residual, d_levels.rows(), d_pool.size());
}

float noise_estimator::left_of_pilots(const channel_state& channel,
                                      const matrix& levels,
                                      size_t spare)
{
    pool_residual(levels, levels.rows(), d_pilots, channel.gains);
    return d_pool.mean() / spare;
}

float noise_estimator::left_of_decisions(const channel_state& channel)
{
    const size_t rows = std::min(d_levels.rows(), most_decisions), users = d_inverse.rows();
    const slicer nearest(d_format);
    zero_force(channel.gains);
    for (size_t row = 0; row < rows; row++)
        for (complex* symbol = d_symbols[row]; symbol < d_symbols[row] + users; symbol++)
            *symbol = d_gain * d_format.constellation()[nearest.label(*symbol / d_gain)];
    pool_residual(d_levels, rows, d_symbols, channel.gains);
    return d_pool.mean() / (rows * (1 + users * channel.error_factor));
}

void noise_estimator::zero_force(const matrix& gains)
{
    kernels::scale_columns(gains, d_pool.weights(), d_weighted);
    kernels::multiply_adjoint_hermitian(d_weighted, gains, d_inverse);
    // Silent users, and users that share a channel, must not make this fail.
    for (size_t user = 0; user < d_inverse.rows(); user++)
        d_inverse[user][user] = d_inverse[user][user].real() * (1 + 4e-6f) + 1e-9f;
    if (!kernels::invert_hermitian(d_inverse))
        std::fill(d_inverse[0], d_inverse[d_inverse.rows()], complex());
    kernels::multiply_adjoint(d_levels, d_weighted, d_matched);
    kernels::multiply(d_matched, d_inverse, d_symbols);
}

bool noise_estimator::pool_residual(const matrix& levels,
                                    size_t rows,
                                    const matrix& sent,
                                    const matrix& gains)
{
    kernels::residual_power(levels, rows, sent, gains, d_residual);
    // With fewer antennas to spare, the fit leaves too uneven residuals to judge one by.
    return d_pool.measure(d_residual, rows, gains.rows() + (gains.rows() + 1) / 2);
}

} // namespace gr::sohe_mimo::dsp
