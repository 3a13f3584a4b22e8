// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/estimation/ofdm/drift_tracker.h"

#include "dsp/tuning.h"

#include <cmath>

namespace gr::sohe_mimo::dsp::ofdm {
namespace {

float square(float x) { return x * x; }

} // namespace

void drift_tracker::ramp::predict(float samples, float walk)
{
    value += rate * samples;
    value_variance += samples * (2 * covariance + samples * rate_variance) + walk;
    covariance += samples * rate_variance;
}

//! \param measured the posterior mean of the value
void drift_tracker::ramp::update(float measured, float information)
{
    const float kept = 1 / (1 + value_variance * information);
    rate += covariance / value_variance * (measured - value);
    value = measured;
    rate_variance -= square(covariance) * information * kept;
    covariance *= kept;
    value_variance *= kept;
}

drift_tracker::drift_tracker(const geometry& shape, const element_table& elements)
    : d_shape(shape),
      d_elements(elements),
      d_users(shape.users),
      d_lines(shape.map.symbols() * shape.users),
      d_evidence(shape.users),
      d_check(shape.users),
      d_phasors(2 * shape.users),
      d_derotated(2 * shape.users),
      d_decided(2 * shape.users)
{
    const resource_grid& map = shape.map;
    const float centre =
        std::accumulate(map.frequencies.begin(), map.frequencies.end(), 0.0f) / shape.bins;
    for (const geometry::chunk& chunk : shape.chunks) {
        batch& frequencies = d_frequencies.emplace_back();
        for (size_t lane = 0; lane < batch::size; lane++)
            frequencies[lane] = 2 * (map.frequencies[chunk.bin(lane)] - centre) / shape.size;
    }
    for (size_t user = 0; user < shape.users; user++) {
        double time = 0, energy = 0;
        for (const size_t symbol : map.training_symbols) {
            for (size_t bin = 0; bin < shape.bins; bin++) {
                time += double(std::norm(map.pilot(symbol, bin)[user])) * map.windows[symbol];
                energy += std::norm(map.pilot(symbol, bin)[user]);
            }
        }
        d_trained_at.push_back(time / energy);
    }
}

void drift_tracker::begin()
{
    // In radians a sample. The slope is the phase at half the sample rate from the centre.
    const float phase_rate = 2 * M_PI * tuned.ofdm_carrier_offset / d_shape.size,
                slope_rate = M_PI * tuned.ofdm_clock_offset;
    for (size_t user = 0; user < d_users.size(); user++) {
        user_state& state = d_users[user];
        state.ramps[0] = { 0, 0, square(tuned.ofdm_first_phase), 0, square(phase_rate) };
        state.ramps[1] = { 0, 0, square(tuned.ofdm_first_slope), 0, square(slope_rate) };
        state.time = d_trained_at[user];
        state.variance_ratio = 1;
        state.extra_walk = 0;
    }
}

void drift_tracker::track(size_t symbol, const std::vector<kernels::beliefs>& seen)
{
    kernels::phase_line* lines = &d_lines[symbol * d_shape.users];
    float uncertainty = 0;
    for (size_t user = 0; user < d_users.size(); user++) {
        user_state& state = d_users[user];
        auto& [phase, slope] = state.ramps;
        const float samples = d_shape.map.windows[symbol] - state.time,
                    symbols = std::abs(samples) / d_shape.size;
        phase.predict(samples, symbols * (square(tuned.ofdm_phase_walk) + state.extra_walk));
        slope.predict(samples, symbols * square(tuned.ofdm_slope_walk));
        state.time += samples;
        lines[user] = { phase.value, slope.value };
        uncertainty = std::max(uncertainty, phase.value_variance);
    }
    // While the phase is uncertain the decisions are kept soft, so that they do not confirm it.
    const float settled = tuned.ofdm_settled_phase;
    float annealing = 1;
    for (int round = 0; round < tuned.ofdm_phase_steps; round++, annealing /= 3) {
        measure(symbol, seen, annealing);
        const bool too_sure = fit_variances();
        if (step(symbol) < settled && !too_sure && annealing * uncertainty < square(2 * settled))
            break;
    }
    for (size_t user = 0; user < d_users.size(); user++)
        update(d_users[user], lines[user]);
}

// With the prior variance P and the information J, the phase is to be expected to move by a mean
// square of P^2 J / (1 + P J). The walk follows what it moves beyond that.
void drift_tracker::update(user_state& state, kernels::phase_line measured) const
{
    auto& [phase, slope] = state.ramps;
    const float sharpening = phase.value_variance * state.information[0];
    const float excess =
        square(measured.phase - phase.value) - phase.value_variance * sharpening / (1 + sharpening);
    state.extra_walk = std::max(state.extra_walk + tuned.ofdm_walk_step * excess, 0.0f);
    phase.update(measured.phase, state.information[0]);
    slope.update(measured.slope, state.information[1]);
}

//! Raises the variances that are too low. True if one was more than doubled.
bool drift_tracker::fit_variances()
{
    bool doubled = false;
    for (size_t user = 0; user < d_users.size(); user++) {
        float& ratio = d_users[user].variance_ratio;
        const float factor = std::max(d_check.factor(user), 1.0f);
        ratio = std::min(ratio * factor, no_knowledge);
        doubled |= factor > 2;
    }
    return doubled;
}

void drift_tracker::measure(size_t symbol,
                            const std::vector<kernels::beliefs>& seen,
                            float annealing)
{
    std::fill(d_evidence.begin(), d_evidence.end(), kernels::phase_evidence());
    d_check.clear();
    for (size_t chunk = 0; chunk < seen.size(); chunk++) {
        phasors(symbol, chunk, d_phasors);
        kernels::rotate_symbols(seen[chunk].mean, d_phasors, true, d_derotated.mean);
        for (size_t rail = 0; rail < d_phasors.size(); rail++) {
            const user_state& state = d_users[rail / 2];
            const float ratio = state.variance_ratio,
                        blur = annealing * state.ramps[0].value_variance / 2;
            batch variance = seen[chunk].variance[rail];
            for (float& lane : variance.lane)
                lane = lane * ratio + blur;
            d_derotated.variance[rail] = variance;
        }
        d_elements.decide(symbol, chunk, d_derotated, d_decided);
        d_check.add(d_derotated, d_decided, d_shape.chunks[chunk].bins);
        kernels::add_phase_evidence(d_derotated,
                                    d_decided,
                                    d_frequencies[chunk],
                                    d_elements.counts(chunk),
                                    d_evidence.data());
    }
}

//! One step of Newton's method towards the posterior's peak. Gives the largest, in radians.
float drift_tracker::step(size_t symbol)
{
    float largest = 0;
    for (size_t user = 0; user < d_users.size(); user++) {
        kernels::phase_line& line = d_lines[symbol * d_shape.users + user];
        const kernels::phase_evidence& evidence = d_evidence[user];
        for (size_t i = 0; i < 2; i++) {
            float& value = i ? line.slope : line.phase;
            const ramp& prior = d_users[user].ramps[i];
            // Far from the peak the curvature may have either sign.
            const float curvature = d_users[user].information[i] =
                std::max({ evidence.curvature[i].sum(),
                           tuned.ofdm_least_curvature * evidence.most_curvature[i].sum(),
                           0.0f });
            const float move =
                (evidence.gradient[i].sum() - (value - prior.value) / prior.value_variance) /
                (curvature + 1 / prior.value_variance);
            value +=
                std::clamp(move, -tuned.ofdm_largest_phase_step, tuned.ofdm_largest_phase_step);
            largest = std::max(largest, std::abs(move));
        }
    }
    return largest;
}

void drift_tracker::finish()
{
    for (size_t symbol = 0; symbol < d_shape.map.symbols(); symbol++) {
        for (size_t user = 0; !d_elements.has_data(symbol) && user < d_users.size(); user++) {
            const float samples = d_shape.map.windows[symbol] - d_trained_at[user];
            const ramp* ramps = d_users[user].ramps;
            d_lines[symbol * d_shape.users + user] = { ramps[0].rate * samples,
                                                       ramps[1].rate * samples };
        }
    }
}

} // namespace gr::sohe_mimo::dsp::ofdm
