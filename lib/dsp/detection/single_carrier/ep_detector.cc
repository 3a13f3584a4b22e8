// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/detection/single_carrier/ep_detector.h"

#include "dsp/tuning.h"

#include <cmath>

namespace gr::sohe_mimo::dsp {
namespace {

//! The precision of a rail before anything is received. BPSK has nothing on its imaginary rail.
float prior_precision(const std::vector<float>& levels)
{
    const float energy = std::inner_product(levels.begin(), levels.end(), levels.begin(), 0.0f);
    return 1 / std::max(energy / levels.size(), 1e-3f);
}

} // namespace

ep_detector::ep_detector(const frame_format& format,
                         kernels::cell_shape shape,
                         size_t antennas,
                         size_t directions)
    : d_length(format.samples()),
      d_solver(format.users() + directions, antennas, shape),
      d_screen(format.data_symbols()),
      d_marginal(2 * format.users()),
      d_cavity(2 * format.users()),
      d_decided(2 * format.users()),
      d_llrs(format.users() * format.bits_per_symbol())
{
    std::fill(d_solver.prior.precision.begin(), d_solver.prior.precision.end(), batch(2));
}

void ep_detector::detect(detection& problem,
                         std::optional<float> tolerated_ratio,
                         soft_frame& frame)
{
    const bool screened = tolerated_ratio.has_value();
    if (screened)
        d_screen.sort(frame, *tolerated_ratio);
    const auto is_done = [&] {
        return d_worked_on == frame.vectors() || (screened && d_screen.is_safe_from(d_worked_on));
    };
    d_worked_on = 0;
    if (is_done())
        return;

    const auto& live = problem.cells.live();
    for (size_t row = 0; row < live.size(); row++)
        d_solver.cells.noise_shape[row] = problem.rail_noise(live[row]);
    d_past_evidence = 0;

    while (!is_done()) {
        const row_choice vectors(order(), d_worked_on, frame.vectors());
        if (d_worked_on == 0 || (problem.found && problem.found->degree > 0))
            set_channel(problem, (vectors[0] + vectors[vectors.count - 1]) / 2);
        problem.cells.load(problem.first, vectors, d_solver.cells);
        if (problem.phasors)
            vectors.gather(
                kernels::rails(problem.phasors), d_cavity.mean.size(), d_solver.phasors.data());
        start(frame, vectors);
        iterate(problem, frame.alphabet(), vectors.count, screened);
        frame.replace(vectors, d_cavity, d_llrs);
        d_screen.count_done(vectors, frame);
        d_worked_on += vectors.count;
    }
}

void ep_detector::set_channel(const detection& problem, size_t vector)
{
    const matrix& mean = problem.channel.mean;
    const matrix& gains =
        problem.found
            ? problem.found->gains_at(mean, environment::time_of(problem.first + vector, d_length))
            : mean;
    const auto& live = problem.cells.live();
    d_solver.set_matrix(live.size(), [&](size_t row, size_t unknown) {
        return unknown < gains.rows()
                   ? gains[unknown][live[row]]
                   : problem.found->directions[0][unknown - gains.rows()][live[row]];
    });
}

// The first belief is the linear MMSE estimate. Soft decisions would hold on to their errors.
void ep_detector::start(const soft_frame& frame, const row_choice& vectors)
{
    vectors.gather(frame.symbols.data(), d_marginal.mean);
    vectors.gather(frame.variances.data(), d_marginal.variance);
    for (size_t rail = 0; rail < d_marginal.mean.size(); rail++) {
        const float precision = prior_precision(frame.alphabet().levels[rail % 2]);
        d_solver.prior.precision[rail] = batch(precision);
        d_solver.prior.shift[rail] = batch(0);
        for (size_t lane = 0; lane < batch::size; lane++) {
            const float share = 1 / (1 + precision * d_marginal.variance[rail][lane]);
            d_marginal.mean[rail][lane] *= share;
            d_marginal.variance[rail][lane] *= share;
        }
    }
    d_solver.start(d_marginal);
}

// The symbols' sites cost a tenth of the cells', so a round renews them twice.
void ep_detector::iterate(detection& problem,
                          const kernels::alphabet& points,
                          size_t lanes,
                          bool screened)
{
    d_evidence = 0;
    // Nothing is known of the interferers' symbols at first, and finding them takes a round.
    const int rounds = tuned.ep_rounds + (d_solver.phasors.size() > d_cavity.mean.size());
    bool noise_holds = false;
    for (int round = 1;; round++) {
        if (!(screened && noise_holds && cells_look_smooth())) {
            d_solver.cells.noise_level = batch(problem.noise_level);
            d_solver.update_cells();
            // The first belief has seen the cells, so it is no fair judge of their noise.
            noise_holds = !problem.fit_noise ||
                          (round == 1 ? d_past_evidence > 0 : fit_noise(problem, lanes));
        }
        decide_symbols(points, nullptr);
        update_symbol_sites();
        const bool last = round >= (noise_holds ? rounds : tuned.most_ep_rounds);
        decide_symbols(points, last ? d_llrs.data() : nullptr);
        if (last)
            break;
        update_symbol_sites();
    }
    d_past_evidence += d_evidence;
}

void ep_detector::decide_symbols(const kernels::alphabet& points, batch* llrs)
{
    d_solver.solve();
    kernels::symbol_cavities(
        d_solver.posterior, d_solver.prior, d_solver.phasors, d_marginal, d_cavity);
    kernels::decide_softly(points, d_cavity, d_decided, llrs);
}

void ep_detector::update_symbol_sites()
{
    kernels::update_symbol_sites(
        d_marginal, d_cavity, d_decided, tuned.symbol_step, d_solver.prior);
}

//! One step towards the likeliest noise level. True if the step was small.
bool ep_detector::fit_noise(detection& problem, size_t lanes)
{
    const float expected = d_solver.evidence.expected.sum(lanes);
    d_evidence = expected + 1;
    const float change = std::pow(noise_ratio(d_solver.evidence.found.sum(lanes), expected),
                                  d_evidence / (d_evidence + d_past_evidence));
    problem.noise_level = std::clamp(problem.noise_level * change, 1e-3f, 1e3f);
    return std::abs(change - 1) < 0.1f;
}

//! Whether the noise blurs the cells' edges so much more than the symbols' variance does that their
//! sites cannot change much.
bool ep_detector::cells_look_smooth() const
{
    const kernels::cell_rows& cells = d_solver.cells;
    float variance = 0;
    for (size_t row = 0; row < cells.rows; row++)
        variance += cells.variance[row][0] / cells.noise_shape[row];
    // One bit is too far from Gaussian for that.
    return cells.shape != kernels::cell_shape::half_line &&
           variance < tuned.smooth_variance * cells.rows * cells.noise_level[0];
}

} // namespace gr::sohe_mimo::dsp
