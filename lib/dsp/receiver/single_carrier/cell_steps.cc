// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/receiver/single_carrier/cell_steps.h"

#include "dsp/tuning.h"

#include <utility>

namespace gr::sohe_mimo::dsp {

cell_steps::cell_steps(linear_steps& linear, const steps_setup& setup)
    : d_linear(linear),
      d_screen(setup.options.screen && !setup.found),
      d_distortion_power(distortion_power(setup.converter)),
      d_cells(setup.converter, setup.antennas, setup.format.length()),
      d_belief(setup.format.users(), setup.antennas),
      d_local(setup.format, setup.antennas)
{
    propagation(0);
    if (setup.found)
        return;
    if (detector_choice(setup.options.detector).name == "ml")
        d_exhaustive.emplace(setup.format, setup.antennas);
    if (setup.options.refine > 0)
        d_refiner.emplace(setup.format, d_cells.shape(), setup.antennas);
}

ep_detector& cell_steps::propagation(size_t directions)
{
    return d_propagation
        .try_emplace(
            directions, d_linear.d_format, d_cells.shape(), d_belief.noise.size(), directions)
        .first->second;
}

// Least squares comes most of the way at a fraction of the cells' cost.
std::array<loop_stage, 2> cell_steps::plan(int refinements)
{
    if (d_linear.d_found)
        return d_linear.plan(refinements);
    return { { { fit::linear, refinements > 0 ? tuned.least_squares_rounds : 0 },
               { fit::cells, refinements } } };
}

void cell_steps::begin(const observations& frame, channel_state& channel, complex* symbols)
{
    d_linear.begin(frame, channel, symbols);
    d_has_cells = false;
}

void cell_steps::use_linear_estimate(float noise_margin)
{
    d_belief.assign(*d_linear.d_frame, *d_linear.d_channel, d_distortion_power, noise_margin);
    d_noise_is_guess = d_linear.d_channel->noise_estimated;
}

bool cell_steps::detect(bool last)
{
    if (!d_linear.detect(last))
        return false;
    // The linear detector has finished the frame's conversion on its way, and found any offsets.
    if (!std::exchange(d_has_cells, true)) {
        d_cells.read(*d_linear.d_frame);
        use_linear_estimate(d_linear.d_channel->noise_estimated ? tuned.noise_margin : 0);
    }
    return true;
}

//! \param last false if the decisions are only wanted to learn the channel from
void cell_steps::improve_decisions(bool last)
{
    d_linear.read_symbols();
    soft_frame& decisions = *d_linear.d_decisions;
    detection problem{ d_cells,          d_linear.d_format.layout().data.first,
                       d_belief,         d_linear.phasors(),
                       d_noise_is_guess, d_linear.d_found };

    // Wrong decisions cost the channel's fit no more than the noise that they add.
    const float noise =
        effective_noise(d_linear.d_channel->noise, d_linear.d_frame->scales, d_distortion_power);
    const float tolerated_ratio = 1e-8f + (last ? 0 : tuned.training_errors * noise);
    ep_detector& first = propagation(problem.found ? problem.found->directions[0].rows() : 0);
    first.detect(problem, d_screen ? std::optional(tolerated_ratio) : std::nullopt, decisions);
    if (d_exhaustive && last)
        d_exhaustive->improve(problem, decisions);
    else if (!problem.found)
        d_local.improve(problem, first.order(), first.worked_on(), decisions);
}

float cell_steps::decide()
{
    improve_decisions(false);
    return d_linear.train();
}

void cell_steps::learn(fit by)
{
    if (by == fit::linear) {
        d_linear.learn(by);
        return use_linear_estimate(0);
    }
    d_refiner->refine(
        *d_linear.d_frame, d_cells, *d_linear.d_training, d_belief, *d_linear.d_channel);
    d_noise_is_guess = false;
}

void cell_steps::finish(frame_quality& quality)
{
    improve_decisions(true);
    const soft_frame& decisions = *d_linear.d_decisions;
    const frame_layout& layout = d_linear.d_format.layout();
    const std::vector<float>&sinr = d_linear.d_sinr, &gain = d_linear.d_gain;
    const size_t users = layout.users;

    for (const item_range pilots : { layout.pilots, layout.last_pilots })
        for (size_t i = pilots.first * users; i < pilots.end() * users; i++)
            d_linear.d_symbols[i] *= sinr[i % users] > 0 ? 1 / gain[i % users] : 0;
    std::copy(decisions.symbols.begin(),
              decisions.symbols.end(),
              kernels::rails(layout.data_of(d_linear.d_symbols)));
    quality.llrs = decisions.llrs;

    for (size_t user = 0; user < users; user++) {
        float sum = 0;
        for (size_t i = 2 * user; i < decisions.variances.size(); i += 2 * users)
            sum += decisions.variances[i] + decisions.variances[i + 1];
        quality.sinr[user] = sinr[user] > 0 ? decisions.vectors() / sum : 0;
        quality.shortfall.push_back(sinr[user] * sum / decisions.vectors());
    }
}

} // namespace gr::sohe_mimo::dsp
