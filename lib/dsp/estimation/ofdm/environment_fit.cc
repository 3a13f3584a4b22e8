// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/estimation/ofdm/environment_fit.h"

#include "dsp/tuning.h"

#include <algorithm>
#include <numeric>

namespace gr::sohe_mimo::dsp::ofdm {

environment_fit::environment_fit(const geometry& shape,
                                 const adc& converter,
                                 const std::vector<observed_symbol>& symbols,
                                 bool whole_frame,
                                 environment& found)
    : d_shape(shape),
      d_found(found),
      d_estimator(shape.format, converter, shape.antennas, found),
      d_filter(found),
      // Only then do they show a slope.
      d_pilots_are_spread(3 * (symbols.back().symbol - symbols.front().symbol) >
                          shape.map.symbols()),
      d_summary{ column_values(shape.antennas) },
      d_interference(found.seeks_interferers ? symbols.size() : 0, spectrum(shape)),
      d_errors(environment::most_degree + 1, std::vector<float>(shape.bins)),
      d_dofs(d_errors.size())
{
    d_residuals.has_decisions = whole_frame;
    for (size_t bin = 0; bin < shape.bins; bin++) {
        for (const observed_symbol& each : symbols)
            if (whole_frame || shape.map.item(each.symbol, bin) == resource_grid::no_data)
                d_residuals.rows.push_back(
                    { each.residual.rows().from(shape.places[bin]), shape.time_of(each.symbol) });
        d_residuals.starts.push_back(d_residuals.rows.size());
    }
}

void environment_fit::sweep(channel_fit& fit,
                            std::vector<observed_symbol>& symbols,
                            const batches* covariances,
                            const antenna_model& antennas,
                            const observations& frame,
                            bool fit_noise,
                            channel_state& channel)
{
    // Symbols past the horizon get no weight.
    size_t count = 0;
    for (observed_symbol& each : symbols) {
        const bool counts = d_shape.time_of(each.symbol) < d_found.horizon();
        count += counts;
        for (size_t k = 0; !counts && k < d_shape.antennas; k++)
            each.weights.set(k, 0);
    }
    d_summary.distortion = 0;
    for (size_t k = 0; k < d_shape.antennas; k++) {
        d_summary.weights[k] = 0;
        for (const observed_symbol& each : symbols)
            d_summary.weights[k] += each.weights[k] / count;
        if (antennas.is_live(k))
            d_summary.distortion +=
                (antennas.during_data(k).disturbance - channel.noise[k]) / frame.scales.live();
    }
    const bool subtracts = d_found.has_interferers();
    if (subtracts) {
        d_filter.prepare(d_summary.weights, tuned.fitted_interference * frame.scales.live());
        subtract_interferers(symbols);
    }

    d_summary.degree =
        d_estimator.degree_to_try(d_residuals.has_decisions ? count / 2 : d_pilots_are_spread);
    d_summary.absorbed = 0;
    for (size_t degree = 0; degree <= d_summary.degree; degree++) {
        matrix& gains = degree == 0 ? channel.gains : d_found.drift[degree - 1];
        if (degree > d_found.degree)
            gains.reset(gains.rows(), gains.columns());
        fit.sweep(symbols,
                  false,
                  gains,
                  count == symbols.size() ? covariances : nullptr,
                  &d_found,
                  degree);
        const std::vector<float>& errors = fit.bin_error();
        for (size_t bin = 0; bin < d_shape.bins; bin++)
            d_errors[degree][bin] = errors[bin] + (degree > 0 ? d_errors[degree - 1][bin] : 0);
        d_dofs[degree] = fit.dof() + (degree > 0 ? d_dofs[degree - 1] : 0);
        // A posterior mean has more power than error just where the prior has more than the noise.
        d_summary.errors[degree] = std::accumulate(errors.begin(), errors.end(), 0.0f) /
                                   errors.size() * symbols.size() / count;
        d_summary.absorbed += fit.absorbed() / d_residuals.rows.size() * symbols.size() / count;
    }

    for (size_t i = 0; subtracts && i < symbols.size(); i++)
        symbols[i].residual.add(d_shape, 1, d_interference[i]);
    d_estimator.update(d_residuals, d_summary, frame, fit_noise, channel);
}

void environment_fit::subtract_interferers(std::vector<observed_symbol>& symbols)
{
    for (size_t i = 0; i < symbols.size(); i++) {
        d_interference[i] = symbols[i].residual;
        d_filter.apply(symbols[i].residual.rows(), d_shape.places);
        d_interference[i].add(d_shape, -1, symbols[i].residual);
    }
}

} // namespace gr::sohe_mimo::dsp::ofdm
