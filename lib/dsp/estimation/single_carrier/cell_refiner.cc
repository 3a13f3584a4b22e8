// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/estimation/single_carrier/cell_refiner.h"

#include "kernels/algebra.h"

#include "dsp/tuning.h"

namespace gr::sohe_mimo::dsp {
namespace {

// The regression takes the soft decisions for independent of the cells, but they came from them.
// So it finds a channel that is too large by their shrinkage, and noise that is too small. This
// takes both to where expectation maximization would put them.
void remove_feedback_bias(const training& symbols, bool from_noise, channel_belief& belief)
{
    for (size_t user = 0; user < symbols.users(); user++) {
        float energy = 0;
        for (size_t t = 0; t < symbols.length(); t++)
            energy += std::norm(symbols.mean(t, user));
        const float variance = symbols.total_variance(user);
        const float as_noise = from_noise ? variance / symbols.length() : 0;
        for (size_t antenna = 0; antenna < belief.noise.size(); antenna++) {
            belief.mean[user][antenna] *= energy / (energy + variance);
            belief.noise[antenna] += as_noise * std::norm(belief.mean[user][antenna]);
        }
    }
}

//! Scales channel and noise alike, so that they explain the antennas' mean input power.
void match_power(const observations& frame, channel_belief& belief)
{
    float power = kernels::real_inner_product(belief.mean, belief.mean);
    for (size_t k = 0; k < belief.noise.size(); k++)
        power += frame.scales.rms()[k] > 0 ? belief.error[k] + belief.noise[k] : 0;
    const float factor = 2 * frame.scales.live() / power, amplitude = std::sqrt(factor);
    std::for_each(belief.mean[0], belief.mean[belief.mean.rows()], [amplitude](complex& gain) {
        gain *= amplitude;
    });
    for (size_t k = 0; k < belief.noise.size(); k++) {
        belief.error[k] *= factor;
        belief.noise[k] *= factor;
    }
}

} // namespace

cell_refiner::cell_refiner(const frame_format& format, kernels::cell_shape shape, size_t antennas)
    : d_pool(antennas, 0),
      d_solver(format.users(), training::length_for(format), shape),
      d_channel(2 * format.users()),
      d_power(format.users())
{
}

void cell_refiner::refine(const observations& frame,
                          frame_cells& cells,
                          const training& symbols,
                          channel_belief& belief,
                          channel_state& channel)
{
    const bool fit_noise = channel.noise_estimated;
    d_solver.set_matrix(symbols.length(),
                        [&](size_t t, size_t user) { return symbols.mean(t, user); });
    const size_t live = cells.live().size();
    for (size_t first = 0; first < live; first += batch::size) {
        const row_choice antennas(cells.live(), first, live);
        load_cells(cells, first);
        load(antennas, belief);
        set_prior();
        add_symbol_variance(symbols);
        d_solver.update_cells();
        d_solver.solve();
        store(antennas, fit_noise, belief);
        if (cells.has_offsets())
            fit_offsets(antennas, cells);
    }
    // Signs have no scale but their noise, so more of it would only shrink the channel again.
    remove_feedback_bias(symbols, fit_noise && !cells.are_signs(), belief);
    // Signs show the channel only as a multiple of the noise.
    if (fit_noise && cells.are_signs())
        match_power(frame, belief);
    write(frame, belief, channel);
}

//! \param first the live antenna of lane 0
void cell_refiner::load_cells(const frame_cells& cells, size_t first)
{
    const auto split = [](const float* edges, batch* rails) {
        batch real, imaginary;
        for (size_t lane = 0; lane < batch::size; lane++) {
            real[lane] = edges[2 * lane];
            imaginary[lane] = edges[2 * lane + 1];
        }
        rails[0] = real;
        rails[1] = imaginary;
    };
    for (size_t t = 0; t < d_solver.cells.rows; t++) {
        const auto [lower, upper] = cells.of(t);
        split(lower + 2 * first, &d_solver.cells.lower[2 * t]);
        split(upper + 2 * first, &d_solver.cells.upper[2 * t]);
    }
}

void cell_refiner::load(const row_choice& antennas, const channel_belief& belief)
{
    kernels::cell_rows& rows = d_solver.cells;
    for (size_t lane = 0; lane < batch::size; lane++) {
        const size_t antenna = antennas[lane];
        rows.noise_level[lane] = std::max(belief.noise[antenna] / 2, least_rail_noise);
        for (size_t user = 0; user < d_power.size(); user++) {
            d_channel.mean[2 * user][lane] = belief.mean[user][antenna].real();
            d_channel.mean[2 * user + 1][lane] = belief.mean[user][antenna].imag();
        }
        for (batch& variance : d_channel.variance)
            variance[lane] = std::max(belief.error[antenna] / d_channel.variance.size(), 1e-12f);
    }
    d_solver.start(d_channel);
}

// The users share an input power of 2, so a rail of the channel has a prior variance of 1 / users.
// With little noise and few distinct vectors, the channel can lie so deep within every cell that
// the likelihood is flat, and a Newton step would go straight to that prior's mean of zero. So the
// last belief, widened, is a second factor. It is Levenberg and Marquardt's damping.
void cell_refiner::set_prior()
{
    for (size_t rail = 0; rail < d_channel.mean.size(); rail++) {
        for (size_t lane = 0; lane < batch::size; lane++) {
            const float damping = tuned.refinement_damping / d_channel.variance[rail][lane];
            d_solver.prior.precision[rail][lane] = d_power.size() + damping;
            d_solver.prior.shift[rail][lane] = damping * d_channel.mean[rail][lane];
        }
    }
}

// An offset is the gain of one more user, who always sends 1. That is nearly orthogonal to the
// others' symbols, so it takes a Newton step of its own, on the same sites.
void cell_refiner::fit_offsets(const row_choice& antennas, frame_cells& cells) const
{
    const kernels::cell_rows& rows = d_solver.cells;
    for (size_t rail = 0; rail < 2; rail++) {
        batch gradient, curvature(tuned.offset_damping);
        for (size_t row = 0; row < rows.rows; row++) {
            for (size_t lane = 0; lane < batch::size; lane++) {
                const float precision =
                    rows.precision[row][lane] + (rail ? -1 : 1) * rows.precision_split[row][lane];
                gradient[lane] +=
                    rows.shift[2 * row + rail][lane] - precision * rows.mean[2 * row + rail][lane];
                curvature[lane] += precision;
            }
        }
        for (size_t lane = 0; lane < antennas.count; lane++)
            cells.move_thresholds(2 * antennas[lane] + rail, -gradient[lane] / curvature[lane]);
    }
}

// What is unknown of a symbol reaches the antenna through the channel, as more noise.
void cell_refiner::add_symbol_variance(const training& symbols)
{
    const size_t users = d_power.size();
    std::fill(d_power.begin(), d_power.end(), batch());
    for (size_t rail = 0; rail < 2 * users; rail++) {
        const batch mean = d_channel.mean[rail], variance = d_channel.variance[rail];
        for (size_t lane = 0; lane < batch::size; lane++)
            d_power[rail / 2][lane] += (mean[lane] * mean[lane] + variance[lane]) / 2;
    }
    kernels::combine({ symbols.variances().data(), d_solver.cells.rows, users, users, 1 },
                     d_power.data(),
                     d_solver.cells.blur.data());
}

void cell_refiner::store(const row_choice& antennas, bool fit_noise, channel_belief& belief) const
{
    const kernels::joint_belief& posterior = d_solver.posterior;
    const auto& [found, expected] = d_solver.evidence;
    for (size_t lane = 0; lane < antennas.count; lane++) {
        const size_t antenna = antennas[lane];
        for (size_t user = 0; user < d_power.size(); user++)
            belief.mean[user][antenna] = { posterior.mean[2 * user][lane],
                                           posterior.mean[2 * user + 1][lane] };
        belief.error[antenna] = 0;
        for (size_t rail = 0; rail < posterior.mean.size(); rail++)
            belief.error[antenna] += posterior.covariance[kernels::packed(rail, rail)][lane];
        // The belief was fitted to these cells, so each unknown has taken a square from the sum.
        const float unknowns = posterior.mean.size();
        const float fitted =
            unknowns * std::pow(expected[lane] / (expected[lane] + unknowns), 2.0f);
        const float ratio = fit_noise ? noise_ratio(found[lane] + fitted, expected[lane]) : 1;
        belief.noise[antenna] = 2 * ratio * d_solver.cells.noise_level[lane];
    }
}

void cell_refiner::write(const observations& frame,
                         const channel_belief& belief,
                         channel_state& channel)
{
    channel.gains = belief.mean;
    channel.estimate_gain = 1;
    channel.error_factor = 0;
    for (size_t k = 0; k < belief.noise.size(); k++)
        channel.noise[k] = belief.noise[k] + belief.error[k];
    if (!channel.noise_estimated)
        return;
    d_pool.begin(frame.scales);
    d_pool.measure(belief.noise,
                   4); // a frame's coarse cells may show it no better than so few samples
    channel.noise_power = d_pool.noise_power(
        std::max(d_pool.mean() - frame.dither_power, least_rail_noise), frame.scales);
}

} // namespace gr::sohe_mimo::dsp
