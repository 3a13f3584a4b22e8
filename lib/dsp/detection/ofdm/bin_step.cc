// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/detection/ofdm/bin_step.h"

#include "dsp/tuning.h"

namespace gr::sohe_mimo::dsp::ofdm {

bin_step::bin_step(const geometry& shape)
    : d_shape(shape),
      d_sites(shape.map.symbols(),
              std::vector(shape.chunks.size(), kernels::sites(2 * shape.users))),
      d_problems(shape.chunks.size(), problem(shape.users)),
      d_posterior(shape.users),
      d_marginal(2 * shape.users),
      d_cavity(2 * shape.users)
{
}

void bin_step::begin(size_t live_antennas)
{
    d_hardening = std::clamp(tuned.ofdm_hardening * live_antennas / d_shape.users,
                             tuned.ofdm_least_hardening,
                             tuned.ofdm_most_hardening);
    for (problem& each : d_problems)
        for (size_t rail = 0; rail < each.phasors.size(); rail++)
            each.phasors[rail] = batch(rail % 2 == 0);
    for (auto& symbol : d_sites) {
        for (kernels::sites& chunk : symbol) {
            std::fill(chunk.precision.begin(), chunk.precision.end(), batch(2));
            std::fill(chunk.shift.begin(), chunk.shift.end(), batch());
        }
    }
}

void bin_step::form(size_t index,
                    const kernels::matrix& gains,
                    const kernels::matrix& matched,
                    const spectrum& message,
                    const antenna_factors& weights,
                    const batch& excess)
{
    const kernels::const_rows rows = kernels::rows_of(matched);
    const geometry::chunk& chunk = d_shape.chunks[index];
    problem& next = d_problems[index];
    for (size_t user = 0; user < d_shape.users; user++)
        kernels::inner_products(rows,
                                chunk.channel_rows,
                                user + 1,
                                kernels::rows_of(gains).from(user),
                                chunk.channel_rows,
                                weights.data(),
                                &next.gram.hermitian[2 * kernels::packed(user, 0)]);
    kernels::inner_products(rows,
                            chunk.channel_rows,
                            d_shape.users,
                            message.rows(),
                            chunk.places,
                            weights.data(),
                            next.shift.data());

    // A rail has twice the precision of the complex value.
    batch factor;
    for (size_t lane = 0; lane < batch::size; lane++)
        factor[lane] = 2 / excess[lane];
    for (batches* values : { &next.gram.hermitian, &next.shift })
        kernels::blend(factor,
                       values->data(),
                       batch(),
                       values->data(),
                       { nullptr, values->size() },
                       values->data());
}

const kernels::beliefs& bin_step::find_cavities(size_t symbol, size_t chunk)
{
    const problem& own = d_problems[chunk];
    const kernels::sites& sites = d_sites[symbol][chunk];
    kernels::solve_posterior(own.gram, own.shift, sites, own.phasors, d_posterior);
    kernels::symbol_cavities(d_posterior, sites, own.phasors, d_marginal, d_cavity);
    return d_cavity;
}

void bin_step::update_sites(size_t symbol, size_t chunk, const kernels::beliefs& decided)
{
    kernels::update_symbol_sites(
        d_marginal, d_cavity, decided, tuned.ofdm_symbol_step, d_sites[symbol][chunk], d_hardening);
    find_cavities(symbol, chunk);
}

// This is the trace of the hat matrix: the share of a rail's posterior precision that is not its
// site's, 1 - site's precision x posterior variance, as a mean over the two rails.
float bin_step::degrees_of_freedom(size_t symbol, size_t chunk, size_t user) const
{
    const batch *precision = &d_sites[symbol][chunk].precision[2 * user],
                *variance = &d_marginal.variance[2 * user];
    batch share;
    for (size_t lane = 0; lane < batch::size; lane++)
        share[lane] = std::max(
            1 - (precision[0][lane] * variance[0][lane] + precision[1][lane] * variance[1][lane]) /
                    2,
            0.0f);
    return share.sum(d_shape.chunks[chunk].bins);
}

} // namespace gr::sohe_mimo::dsp::ofdm
