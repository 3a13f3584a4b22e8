// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/estimation/environment_estimator.h"

#include "dsp/detection/whiteness_test.h"
#include "dsp/grid/frame_layout.h"
#include "kernels/algebra.h"

#include <gnuradio/sohe_mimo/limits.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::sohe_mimo::dsp {

environment_estimator::environment_estimator(const frame_format& format,
                                             const adc& converter,
                                             size_t antennas,
                                             environment& found)
    : d_found(found),
      d_format(format),
      d_users(format.users()),
      d_blocks(format.layout().blocks()),

      d_occupancy(format.layout().ofdm ? float(d_blocks) / format.layout().ofdm->fft_size() : 1),
      d_distortion(distortion_power(converter)),
      d_search(antennas),
      d_filter(found),
      d_pool(antennas, d_distortion),
      d_whitening(antennas),
      d_colouring(antennas),
      d_powers(antennas),
      d_in_groups{ d_powers },
      d_in_blocks{ d_powers },
      d_counts(found.activity.size()),
      d_span(d_users, antennas)
{
}

size_t environment_estimator::degree_to_try(size_t limit) const
{
    // Over a part of the frame, a high polynomial would do its predictions more harm than good.
    const size_t most = d_found.horizon() * environment::most_degree + 0.75f;
    return d_found.seeks_motion ? std::min({ d_found.degree + 1, most, limit }) : 0;
}

float environment_estimator::allowance(const column_values& weights,
                                       const antenna_scales& scales,
                                       float signal_share) const
{
    const float distortion = d_distortion * distortion_concentration(d_format, signal_share);
    float sum = 0;
    for (size_t k = 0; k < weights.size(); k++)
        sum += weights[k] * (least_structure +
                             tuned.distortion_margin * distortion * scales.distortion_shares()[k]);
    return sum;
}

void environment_estimator::update(const fit_residuals& residuals,
                                   const fit_summary& fit,
                                   const observations& frame,
                                   bool fit_noise,
                                   channel_state& channel)
{
    d_scales = &frame.scales;
    for (leftover* sums : { &d_in_groups, &d_in_blocks }) {
        std::fill_n(sums->energy.data(), sums->energy.size(), 0.0f);
        sums->dof = 0;
    }
    for (size_t k = 0; k < d_whitening.size(); k++) {
        d_whitening[k] = std::sqrt(fit.weights[k]);
        d_colouring[k] = fit.weights[k] > 0 ? 1 / d_whitening[k] : 0;
    }
    find_directions(residuals, fit.absorbed);
    if (residuals.has_decisions)
        count_interferers(residuals, fit, channel.gains);
    judge_motion(fit, channel.gains);
    sum_powers();
    find_bursts();

    // The noise is what the detector will not reject. Where it rejects nothing, the part outside
    // the users' span is the better measure, as no decision enters it.
    auto& [energy, dof] =
        residuals.has_decisions && !d_found.has_interferers() ? d_in_blocks : d_in_groups;
    if (!fit_noise || dof < d_blocks)
        return;
    for (size_t k = 0; k < energy.size(); k++)
        energy[k] *= d_colouring[k] * d_colouring[k] / dof;
    d_pool.begin(frame.scales);
    d_pool.measure(energy, dof);
    d_pool.write(d_pool.mean(), fit.distortion, frame, channel);
}

//! Hands the search the whitened residuals of the blocks from `first` to `end`.
void environment_estimator::load(const fit_residuals& residuals,
                                 size_t first,
                                 size_t end,
                                 float absorbed)
{
    matrix& rows = d_search.rows;
    rows.resize(residuals.starts[end] - residuals.starts[first]);
    d_parts.clear();
    for (size_t i = residuals.starts[first]; i < residuals.starts[end]; i++) {
        const auto& [values, time] = residuals.rows[i];
        if (time < d_found.horizon()) {
            kernels::copy_row(values, 0, kernels::rows_of(rows), d_parts.size());
            d_parts.push_back(d_found.part_at(time));
        }
    }
    rows.resize(d_parts.size());
    kernels::scale_columns(rows, d_whitening, rows);
    d_search.begin(rows.rows() * std::max(1 - absorbed, 0.0f), d_scales->live());
}

void environment_estimator::add_leftover(leftover& sums)
{
    kernels::column_power(d_search.rows, d_powers);
    for (size_t k = 0; k < d_powers.size(); k++)
        sums.energy[k] += d_powers[k];
    sums.dof += d_search.dof();
}

void environment_estimator::find_directions(const fit_residuals& residuals, float absorbed)
{
    // Only the rows within a burst show its directions. Their share is 1 / mean of activity^2.
    const std::vector<float>& activity = d_found.activity;
    const float duty =
        d_found.has_bursts
            ? activity.size() /
                  std::inner_product(activity.begin(), activity.end(), activity.begin(), 0.0f)
            : 1;
    const float share = duty * d_found.horizon();
    const float least = residuals.has_decisions ? tuned.direction_rows : tuned.direction_pilots;
    d_found.clear_interferers();
    std::fill(d_found.activity.begin(), d_found.activity.end(), 0.0f);
    std::fill(d_counts.begin(), d_counts.end(), 0.0f);
    const bool seeks = d_found.seeks_interferers && d_scales->live() > d_users;
    for (size_t group = 0; group < d_found.directions.size(); group++) {
        // A group with few rows borrows its neighbours'.
        size_t first = group * environment::group_size;
        size_t end = std::min(first + environment::group_size, d_blocks);
        while ((residuals.starts[end] - residuals.starts[first]) * share < least &&
               end - first < d_blocks) {
            first -= first > 0;
            end += end < d_blocks;
        }
        load(residuals, first, end, absorbed);
        matrix& directions = d_found.directions[group];
        for (const size_t part : d_parts)
            d_counts[part]++;
        for (size_t i = 0; seeks && i < environment::most_directions; i++) {
            const float power = d_search.next(0);
            if (power == 0)
                break;
            directions.resize(i + 1);
            std::copy_n(d_search.direction()[0], directions.columns(), directions[i]);
            for (size_t row = 0; row < d_parts.size(); row++)
                d_found.activity[d_parts[row]] +=
                    power * d_parts.size() * std::norm(d_search.scores()[0][row]);
        }
        kernels::scale_columns(directions, d_colouring, directions);
        add_leftover(d_in_groups);
    }
}

//! The power of all users at one antenna, over its noise and distortion.
float environment_estimator::weighted_power(const matrix& gains)
{
    kernels::column_power(gains, d_powers);
    float power = 0;
    for (size_t k = 0; k < d_powers.size(); k++)
        power += d_powers[k] * d_whitening[k] * d_whitening[k];
    return power / (d_blocks * d_scales->live());
}

// On one block each interferer has one direction. Its power is a mean over all blocks, where the
// strongest direction of each counts towards the first interferer, and so on.
void environment_estimator::count_interferers(const fit_residuals& residuals,
                                              const fit_summary& fit,
                                              const matrix& gains)
{
    const float live = d_scales->live();
    // One dimension cannot show a direction, so with one spare antenna the span stays in.
    const bool projects = live >= d_users + 2;
    std::array<float, environment::most_directions> powers{}, whitened{};
    // Along a direction of the power q, each user's estimate has an error of q times the fit's own,
    // and the true channel has as much power as in any other. The Wiener estimate of the span
    // therefore keeps ridge / (ridge + q) of what lies along it.
    const float ridge =
        1 + weighted_power(gains) / (tuned.interfered_error * fit.errors[0] + 1e-9f);
    d_filter.prepare(fit.weights, ridge);
    const matrix& span = d_filter.filtered(gains, d_users);
    kernels::column_power(span, d_powers);
    const float first_allowance = allowance(
        fit.weights, *d_scales, kernels::sum(d_powers) * d_occupancy / (2 * live * d_blocks));
    for (size_t block = 0; block < d_blocks; block++) {
        load(residuals, block, block + 1, fit.absorbed);
        if (projects) {
            std::copy_n(span[block * d_users], d_users * span.stride(), d_span[0]);
            kernels::scale_columns(d_span, d_whitening, d_span);
            d_search.project_out(d_span);
        }
        const size_t most = d_found.directions[block / environment::group_size].rows();
        float allowed = first_allowance;
        for (size_t i = 0; i < most; i++) {
            const float power = d_search.next(allowed);
            if (power == 0)
                break;
            // A strong interferer's own distortion has few directions too, as has what it leaves
            // in the channel's estimate.
            allowed += power * (d_distortion / 2 + tuned.interferer_range);
            const float kept = 1 - projects * d_users / live * ridge / (ridge + power);
            whitened[i] += power / (kept * live * d_blocks);
            for (size_t k = 0; k < d_colouring.size(); k++)
                powers[i] +=
                    std::norm(d_search.direction()[0][k] * d_colouring[k] * d_scales->rms()[k]) /
                    (kept * live * d_blocks);
        }
        add_leftover(d_in_blocks);
    }
    const float least = least_interference(fit, span);
    for (size_t i = 0; i < powers.size() && whitened[i] > least; i++)
        d_found.interferer_powers.push_back(powers[i]);
    if (d_found.interferer_powers.empty())
        d_found.clear_interferers();
}

// A single carrier's user that is weaker than the error of the pilots' estimate may have been lost,
// and it would then look like an interferer.
float environment_estimator::least_interference(const fit_summary& fit, const matrix& gains) const
{
    if (d_format.layout().ofdm)
        return tuned.least_interference;
    float powers[limits::users];
    kernels::row_power(gains, fit.weights, powers);
    const float error = tuned.lost_user / d_format.pilots();
    const bool may_be_lost = *std::min_element(powers, powers + d_users) < error * d_scales->live();
    return std::max(tuned.least_interference, may_be_lost ? error : 0);
}

void environment_estimator::judge_motion(const fit_summary& fit, const matrix& gains)
{
    // A power that is summed over n values deviates by 1 / sqrt(n) of itself.
    const float values = d_scales->live() * d_users;
    const float margin = 1 + tuned.motion_deviations / std::sqrt(values);
    d_filter.prepare(fit.weights);
    d_found.doppler_spreads.clear();
    for (d_found.degree = 0; d_found.degree < fit.degree; d_found.degree++) {
        const float power =
            weighted_power(d_filter.filtered(d_found.drift[d_found.degree], d_users));
        const float least = least_structure * kernels::sum(fit.weights) / d_scales->live();
        if (!(power > margin * fit.errors[d_found.degree + 1] + least))
            break;
    }
    if (d_found.degree > 0)
        measure_doppler(gains, margin * fit.errors[1]);
}

// Over a frame of T samples the channel's slope is 2 sqrt(3) H_1 / T, and the slope of a fading
// channel has the RMS 2 pi x spread x that of the channel. The part of H_1 along H only rotates and
// scales the user, as a carrier offset or phase noise does, so it is no spread.
void environment_estimator::measure_doppler(const matrix& gains, float error)
{
    const matrix& slopes = d_filter.filtered(d_found.drift[0], d_users);
    float total = 0;
    for (size_t user = 0; user < d_users; user++) {
        complex along;
        float mean_power = 1e-30f, slope_power = 0;
        for (size_t row = user; row < gains.rows(); row += d_users) {
            for (size_t k = 0; k < gains.columns(); k++) {
                const complex mean = gains[row][k] * d_whitening[k];
                const complex slope = slopes[row][k] * d_whitening[k];
                along += slope * std::conj(mean);
                mean_power += std::norm(mean);
                slope_power += std::norm(slope);
            }
        }
        const float across = std::max(slope_power - std::norm(along) / mean_power, 0.0f);
        d_found.doppler_spreads.push_back(std::sqrt(12 * across / mean_power) /
                                          (2 * M_PI * d_format.samples()));
        total += across / (d_blocks * d_scales->live());
    }
    if (total < error)
        d_found.doppler_spreads.clear();
}

void environment_estimator::sum_powers()
{
    const auto sum =
        [&](const std::vector<matrix>& parts, size_t count, size_t among, column_values& total) {
            std::fill_n(total.data(), total.size(), 0.0f);
            for (size_t i = 0; i < count; i++) {
                kernels::column_power(parts[i], d_powers);
                for (size_t k = 0; k < total.size(); k++)
                    total[k] += d_powers[k] * d_occupancy / among;
            }
        };
    const size_t groups = d_found.directions.size();
    sum(d_found.directions, groups, groups, d_found.interference_power);
    sum(d_found.drift, d_found.degree, d_blocks, d_found.drift_power);
}

//! Turns the energies that find_directions() left in `activity` into powers over their mean.
void environment_estimator::find_bursts()
{
    std::vector<float>& activity = d_found.activity;
    const float mean = std::accumulate(activity.begin(), activity.end(), 1e-30f) /
                       std::accumulate(d_counts.begin(), d_counts.end(), 1e-3f);
    // A converter's input has a power of 2.
    const float share = kernels::sum(d_found.interference_power) / (2 * d_scales->live());
    d_found.has_bursts = false;
    for (size_t part = 0; part < activity.size(); part++) {
        activity[part] = d_counts[part] > 0 ? std::max(activity[part] / d_counts[part] / mean,
                                                       tuned.least_activity)
                                            : 1;
        d_found.has_bursts |= share * std::abs(activity[part] - 1) > tuned.burst_share;
    }
}

} // namespace gr::sohe_mimo::dsp
