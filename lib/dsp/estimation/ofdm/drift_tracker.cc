// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/estimation/ofdm/drift_tracker.h"

#include <cmath>

namespace gr::sohe_mimo::dsp::ofdm {
namespace {

// What is expected before a frame is seen, as standard deviations.
constexpr float carrier_offset = 0.015f; //!< bins
constexpr float clock_offset = 40e-6f;
constexpr float first_error[2] = { 0.03f, 0.02f }; //!< radians, of phase and slope
constexpr float walk[2] = { 0.015f, 0.002f };      //!< radians in each symbol's time

//! A turn this small, in radians, changes no decision.
constexpr float settled = 0.02f;
constexpr int most_steps = 8;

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

drift_tracker::drift_tracker(const geometry& shape, const cell_table& cells)
    : d_shape(shape),
      d_cells(cells),
      d_users(shape.users),
      d_lines(shape.map.symbols() * shape.users),
      d_evidence(shape.users),
      d_turns(2 * shape.users),
      d_turned(2 * shape.users),
      d_decided(2 * shape.users)
{
    const cell_map& map = shape.map;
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
    const float rates[2] = { float(2 * M_PI * carrier_offset / d_shape.size),
                             float(M_PI * clock_offset) };
    for (size_t user = 0; user < d_users.size(); user++) {
        d_users[user].time = d_trained_at[user];
        for (size_t i = 0; i < 2; i++)
            d_users[user].ramps[i] = { 0, 0, square(first_error[i]), 0, square(rates[i]) };
    }
}

void drift_tracker::track(size_t symbol, const std::vector<kernels::beliefs>& seen)
{
    kernels::phase_line* lines = &d_lines[symbol * d_shape.users];
    float uncertainty = 0;
    for (size_t user = 0; user < d_users.size(); user++) {
        user_state& state = d_users[user];
        const float samples = d_shape.map.windows[symbol] - state.time;
        for (size_t i = 0; i < 2; i++)
            state.ramps[i].predict(samples, square(walk[i]) * std::abs(samples) / d_shape.size);
        state.time += samples;
        lines[user] = { state.ramps[0].value, state.ramps[1].value };
        uncertainty = std::max(uncertainty, state.ramps[0].value_variance);
    }
    // While the turn is uncertain the decisions are kept soft, so that they do not confirm it.
    float annealing = 1;
    for (int round = 0; round < most_steps; round++, annealing /= 3) {
        measure(symbol, seen, annealing);
        if (step(symbol) < settled && annealing * uncertainty < square(2 * settled))
            break;
    }
    for (size_t user = 0; user < d_users.size(); user++) {
        d_users[user].ramps[0].update(lines[user].phase, d_users[user].information[0]);
        d_users[user].ramps[1].update(lines[user].slope, d_users[user].information[1]);
    }
}

void drift_tracker::measure(size_t symbol,
                            const std::vector<kernels::beliefs>& seen,
                            float annealing)
{
    std::fill(d_evidence.begin(), d_evidence.end(), kernels::phase_evidence());
    for (size_t chunk = 0; chunk < seen.size(); chunk++) {
        turns(symbol, chunk, d_turns);
        kernels::turn_symbols(seen[chunk].mean, d_turns, true, d_turned.mean);
        for (size_t rail = 0; rail < d_turns.size(); rail++) {
            const float blur = annealing * d_users[rail / 2].ramps[0].value_variance / 2;
            batch variance = seen[chunk].variance[rail];
            for (float& lane : variance.lane)
                lane += blur;
            d_turned.variance[rail] = variance;
        }
        d_cells.decide(symbol, chunk, d_turned, d_decided);
        kernels::add_phase_evidence(
            d_turned, d_decided, d_frequencies[chunk], d_cells.counts(chunk), d_evidence.data());
    }
}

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
            const float curvature = d_users[user].information[i] = std::max(
                { evidence.curvature[i].sum(), 0.1f * evidence.most_curvature[i].sum(), 0.0f });
            const float move =
                (evidence.gradient[i].sum() - (value - prior.value) / prior.value_variance) /
                (curvature + 1 / prior.value_variance);
            value += std::clamp(move, -0.2f, 0.2f);
            largest = std::max(largest, std::abs(move));
        }
    }
    return largest;
}

void drift_tracker::finish()
{
    for (size_t symbol = 0; symbol < d_shape.map.symbols(); symbol++) {
        for (size_t user = 0; !d_cells.has_data(symbol) && user < d_users.size(); user++) {
            const float samples = d_shape.map.windows[symbol] - d_trained_at[user];
            const ramp* ramps = d_users[user].ramps;
            d_lines[symbol * d_shape.users + user] = { ramps[0].rate * samples,
                                                       ramps[1].rate * samples };
        }
    }
}

} // namespace gr::sohe_mimo::dsp::ofdm
