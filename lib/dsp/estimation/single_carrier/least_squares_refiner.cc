// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/estimation/single_carrier/least_squares_refiner.h"

#include "kernels/algebra.h"

namespace gr::sohe_mimo::dsp {

least_squares_refiner::least_squares_refiner(const frame_format& format,
                                             const adc& converter,
                                             size_t antennas)
    : d_model(converter, format),
      d_table(make_code_table(converter)),
      d_levels(training::length_for(format), antennas),
      d_conjugates(format.users(), d_levels.rows()),
      d_inverse(format.users(), format.users()),
      d_matched(format.users(), antennas),
      d_residual(antennas),
      d_pool(antennas, distortion_power(converter))
{
}

// H^T = E[X^H X]^-1 E[X]^H Y / lambda, with a row of X and of Y for each symbol time.
void least_squares_refiner::refine(const observations& frame,
                                   const training& symbols,
                                   channel_state& channel)
{
    const size_t users = symbols.users();
    for (size_t user = 0; user < users; user++)
        for (size_t t = 0; t < symbols.length(); t++)
            d_conjugates[user][t] = std::conj(symbols.mean(t, user));
    kernels::multiply_adjoint_hermitian(d_conjugates, d_conjugates, d_inverse);
    for (size_t user = 0; user < users; user++)
        d_inverse[user][user] += symbols.total_variance(user);
    if (!kernels::invert_hermitian(d_inverse))
        return;

    const float noise = effective_noise(channel.noise, frame.scales, d_model.gaussian().distortion);
    const auto converter = d_model.under(1 - noise / 2);
    // The detectors divide by a Gaussian's gain. With the same here, their output is unbiased.
    channel.estimate_gain = converter.gain / d_model.gaussian().gain;
    channel.error_factor = 0;
    for (size_t user = 0; user < users; user++) {
        channel.error_factor += d_inverse[user][user].real() / users;
        for (size_t other = 0; other < users; other++)
            d_inverse[user][other] /= d_model.gaussian().gain;
    }
    channel.error_factor *=
        (noise + converter.distortion) / (noise + d_model.gaussian().distortion);
    read_levels(frame, d_table, 0, d_levels);
    kernels::multiply(d_conjugates, d_levels, d_matched);
    kernels::multiply(d_inverse, d_matched, channel.gains);
    if (channel.noise_estimated)
        estimate_noise(frame, converter, channel);
}

void least_squares_refiner::estimate_noise(const observations& frame,
                                           converter_model::behaviour converter,
                                           channel_state& channel)
{
    kernels::column_power(d_levels, d_residual);
    for (size_t user = 0; user < d_matched.rows(); user++)
        for (size_t k = 0; k < d_residual.size(); k++)
            d_residual[k] -= d_model.gaussian().gain *
                             (d_matched[user][k] * std::conj(channel.gains[user][k])).real();
    d_pool.begin(frame.scales);
    d_pool.measure(d_residual, d_levels.rows());
    const float freedom = d_levels.rows() - d_inverse.rows();
    d_pool.write(d_pool.mean() / (freedom * converter.gain * converter.gain),
                 converter.distortion,
                 frame,
                 channel);
}

} // namespace gr::sohe_mimo::dsp
