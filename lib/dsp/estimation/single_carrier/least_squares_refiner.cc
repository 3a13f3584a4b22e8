// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/estimation/single_carrier/least_squares_refiner.h"

#include "dsp/tuning.h"
#include "kernels/algebra.h"

#include <gnuradio/sohe_mimo/limits.h>

namespace gr::sohe_mimo::dsp {

least_squares_refiner::least_squares_refiner(const frame_format& format,
                                             const adc& converter,
                                             size_t antennas,
                                             environment* found)
    : d_users(format.users()),
      d_model(converter, format),
      d_table(make_code_table(converter)),
      d_levels(training::length_for(format, found), antennas),
      d_inverse(d_users, d_users),
      d_conjugates(d_users, d_levels.rows()),
      d_matched(d_users, antennas),
      d_solution(d_matched),
      d_residual(antennas),
      d_pool(antennas, distortion_power(converter)),
      d_found(found),
      d_pilots_are_spread(format.layout().pilots_end() == 1 &&
                          format.pilots() >= 2 * format.users()),
      d_summary{ column_values(antennas) }
{
    if (!found)
        return;
    d_curve.emplace(converter.is_mixed() ? adc(0) : converter);
    d_estimator.emplace(format, converter, antennas, *found);
    if (found->seeks_interferers)
        d_separation.emplace(d_users, antennas, d_levels.rows());
    for (size_t t = 0; t < d_levels.rows(); t++) {
        d_all_rows.rows.push_back(
            { kernels::rows_of(d_levels).from(t), environment::time_of(t, d_levels.rows()) });
        if (!format.layout().data.contains(t))
            d_pilot_rows.rows.push_back(d_all_rows.rows.back());
    }
    d_all_rows.starts.push_back(d_all_rows.rows.size());
    d_pilot_rows.starts.push_back(d_pilot_rows.rows.size());
    d_pilot_rows.has_decisions = false;
}

// H^T = E[X^H X]^-1 E[X]^H Y / lambda, with a row of X and of Y for each symbol time.
void least_squares_refiner::refine(const observations& frame,
                                   const training& symbols,
                                   channel_state& channel)
{
    d_summary.degree = 0;
    if (d_found) {
        // The polynomials may take half of the symbols' degrees of freedom.
        const size_t unknowns =
            std::min<size_t>(d_found->horizon() * d_levels.rows() / 2, limits::users);
        const size_t limit = std::max<size_t>(unknowns / d_users, 1) - 1;
        d_summary.degree = d_estimator->degree_to_try(
            std::min<size_t>(limit, symbols.has_decisions() ? limit : d_pilots_are_spread));
    }
    if (!invert(symbols, d_summary.degree))
        return;

    const auto converter = mean_converter(frame, channel);
    read_levels(frame, d_table, 0, d_levels);
    if (d_found && d_found->has_bursts)
        undo_bursts(frame, channel);
    kernels::multiply(d_conjugates, d_levels, d_matched);
    kernels::multiply(d_inverse, d_matched, d_solution);
    // The detectors divide by a Gaussian's gain. With the same here, their output is unbiased.
    channel.estimate_gain = converter.gain / d_model.gaussian().gain;
    for (size_t first = 0; first < d_solution.rows(); first += d_users)
        std::transform(d_solution[first],
                       d_solution[first + d_users],
                       first == 0 ? channel.gains[0] : d_found->drift[first / d_users - 1][0],
                       [factor = 1 / d_model.gaussian().gain](complex x) { return x * factor; });

    const float noise = effective_noise(channel.noise, frame.scales, d_model.gaussian().distortion);
    if (d_found)
        learn_environment(frame, symbols.has_decisions(), converter, channel);
    else if (channel.noise_estimated)
        estimate_noise(frame, converter, channel);
    channel.error_factor = 0;
    for (size_t degree = 0; degree <= (d_found ? d_found->degree : 0); degree++)
        channel.error_factor += error_factor(degree) * (noise + converter.distortion) /
                                (noise + d_model.gaussian().distortion);
}

// To the converter, interferers are as Gaussian as noise is.
converter_model::behaviour least_squares_refiner::mean_converter(const observations& frame,
                                                                 const channel_state& channel) const
{
    const float noise = effective_noise(channel.noise, frame.scales, d_model.gaussian().distortion);
    const float others =
        d_found ? kernels::sum(d_found->interference_power) / frame.scales.live() : 0;
    return d_model.under(1 - (noise + others) / 2);
}

converter_model::behaviour least_squares_refiner::converter_at(float time,
                                                               const observations& frame,
                                                               const channel_state& channel) const
{
    converter_model::behaviour result = mean_converter(frame, channel);
    const float others =
        std::min(kernels::sum(d_found->interference_power) / frame.scales.live(), 2.0f);
    const converter_statistics mean = d_curve->at(2),
                               now = d_curve->at(2 + others * (d_found->activity_at(time) - 1));
    result.gain *= now.gain / mean.gain;
    result.distortion *= mean.distortion > 0 ? now.distortion / mean.distortion : 1;
    return result;
}

//! Scales the levels to the converter's mean gain, from that of their time.
void least_squares_refiner::undo_bursts(const observations& frame, const channel_state& channel)
{
    const float mean = mean_converter(frame, channel).gain;
    for (size_t t = 0; t < d_levels.rows(); t++) {
        const float factor = mean / converter_at(d_all_rows.rows[t].time, frame, channel).gain;
        std::for_each(d_levels[t], d_levels[t + 1], [factor](complex& x) { x *= factor; });
    }
}

//! Sets d_conjugates to E[X]^H, and d_inverse to E[X^H X]^-1.
bool least_squares_refiner::invert(const training& symbols, size_t most_degree)
{
    const size_t unknowns = (most_degree + 1) * d_users;
    d_inverse.reset(unknowns, unknowns);
    for (matrix* each : { &d_conjugates, &d_matched, &d_solution })
        each->resize(unknowns);
    for (size_t user = 0; user < d_users; user++)
        for (size_t t = 0; t < symbols.length(); t++)
            d_conjugates[user][t] = std::conj(symbols.mean(t, user));
    const float horizon = d_found ? d_found->horizon() : 1;
    for (size_t t = 0; d_found && t < symbols.length(); t++) {
        const float time = d_all_rows.rows[t].time;
        for (size_t degree = 0; degree <= most_degree; degree++) {
            const float factor = time < horizon ? d_found->polynomial(degree, time) : 0;
            for (size_t user = 0; user < d_users; user++)
                d_conjugates[degree * d_users + user][t] = factor * d_conjugates[user][t];
        }
    }
    kernels::multiply_adjoint_hermitian(d_conjugates, d_conjugates, d_inverse);
    for (size_t i = 0; i < unknowns; i++)
        d_inverse[i][i] += horizon * symbols.total_variance(i % d_users);
    return kernels::invert_hermitian(d_inverse);
}

//! The error variance of a user's gain in one polynomial, over that of the disturbance.
float least_squares_refiner::error_factor(size_t degree) const
{
    float sum = 0;
    for (size_t i = degree * d_users; i < (degree + 1) * d_users; i++)
        sum += d_inverse[i][i].real();
    return sum / d_users;
}

void least_squares_refiner::learn_environment(const observations& frame,
                                              bool has_decisions,
                                              converter_model::behaviour converter,
                                              channel_state& channel)
{
    kernels::inverses(channel.noise,
                      converter.distortion,
                      frame.scales.distortion_shares(),
                      1,
                      d_summary.weights);
    d_summary.distortion = converter.distortion;
    // Least squares adds its error's power to the channel's.
    for (size_t degree = 0; degree <= d_summary.degree; degree++)
        d_summary.errors[degree] = 2 * d_users * error_factor(degree);
    const auto update = [&](const fit_residuals& residuals, float rows) {
        std::fill_n(d_residual.data(), d_residual.size(), 1 / converter.gain);
        kernels::scale_columns(d_levels, d_residual, d_levels);
        d_summary.absorbed = d_conjugates.rows() / rows;
        d_estimator->update(residuals, d_summary, frame, channel.noise_estimated, channel);
    };

    d_regressors.reset(d_levels.rows(), d_conjugates.rows());
    for (size_t t = 0; t < d_levels.rows(); t++)
        for (size_t i = 0; i < d_conjugates.rows(); i++)
            d_regressors[t][i] = std::conj(d_conjugates[i][t]);
    kernels::subtract_product(d_regressors, d_solution, d_levels);
    d_all_rows.has_decisions = has_decisions;
    if (has_decisions)
        return update(d_all_rows, d_levels.rows() * d_found->horizon());

    const size_t pilots = d_pilot_rows.rows.size();
    const bool are_enough = pilots >= d_conjugates.rows() + tuned.spare_pilots;
    if (are_enough || d_summary.degree > 0)
        update(d_pilot_rows, pilots);
    if (!d_found->seeks_interferers || d_found->degree > 0 ||
        (are_enough && d_found->has_interferers()))
        return;
    d_summary.degree = 0;
    d_conjugates.resize(d_users);
    read_levels(frame, d_table, 0, d_levels);
    // The users' share of the input is that beside one interferer as strong as each of them.
    const float allowance =
        d_estimator->allowance(d_summary.weights, frame.scales, d_users / (d_users + 1.0f));
    if (d_separation->remove_users(
            d_conjugates, d_summary.weights, frame.scales.live(), allowance, d_levels))
        update(d_all_rows, d_levels.rows());
}

void least_squares_refiner::estimate_noise(const observations& frame,
                                           converter_model::behaviour converter,
                                           channel_state& channel)
{
    kernels::column_power(d_levels, d_residual);
    for (size_t user = 0; user < d_matched.rows(); user++)
        for (size_t k = 0; k < d_residual.size(); k++)
            d_residual[k] -= (d_matched[user][k] * std::conj(d_solution[user][k])).real();
    d_pool.begin(frame.scales);
    d_pool.measure(d_residual, d_levels.rows());
    const float dof = d_levels.rows() - d_inverse.rows();
    d_pool.write(d_pool.mean() / (dof * converter.gain * converter.gain),
                 converter.distortion,
                 frame,
                 channel);
}

} // namespace gr::sohe_mimo::dsp
