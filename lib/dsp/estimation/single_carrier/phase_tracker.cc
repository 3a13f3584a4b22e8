// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/estimation/single_carrier/phase_tracker.h"

#include "dsp/tuning.h"

#include <cmath>

namespace gr::sohe_mimo::dsp {
namespace {

using kernels::batch;
using kernels::phase_group;

//! Where the filters' ranges meet, in radians for each symbol. Small offsets are the likelier.
constexpr float range_edges[] = { 0, 0.002f, 0.005f, 0.009f, 0.015f, 0.024f, 0.038f, 0.06f, 0.1f };

} // namespace

phase_tracker::phase_tracker(const frame_format& format)
    : d_layout(format.layout()),
      d_pilots(format.pilot_matrix()),
      d_alphabet(format.constellation()),
      d_meter(format)
{
    for (const complex point : format.constellation())
        if (point != format.constellation()[0])
            d_spacing = std::min(d_spacing, std::abs(point - format.constellation()[0]));
    d_filters[0].path.resize((d_layout.data.count + phase_group - 1) / phase_group);
    for (size_t lane = 0; lane < batch::size; lane++) {
        const float low = range_edges[lane / 2], high = range_edges[lane / 2 + 1];
        d_filters[0].prior.frequency[lane] = (lane % 2 ? -1 : 1) * (low + high) / 2;
        d_filters[0].prior.frequency_variance[lane] = (high - low) * (high - low) / 12;
    }
    d_filters[1] = d_filters[0];
}

void phase_tracker::track(complex* frame, const float* gain, const float* sinr, complex* phasors)
{
    const item_range pilots = d_layout.pilots, items = d_layout.data;
    const size_t users = d_layout.users;
    complex* data = d_layout.data_of(frame);
    // The filters start at the middle of the pilots that come before the data.
    const float lead = items.first + phase_group / 2.0f - (pilots.first + pilots.count / 2.0f);
    d_meter.set_gains(gain, false);
    d_meter.measure(data, 0, items.count);
    std::fill_n(phasors, phasors ? items.count * users : 0, complex(1));
    for (size_t user = 0; user < users;) {
        size_t count = 0;
        for (; user < users && count < 2; user++) {
            if (!(gain[user] > 0 && sinr[user] > 1e-6f))
                continue;
            kernels::phase_problem& filters = d_filters[count++];
            filters.symbols = data + user;
            filters.inverse_gain = 1 / gain[user];
            const float error = 1 / std::min(sinr[user], 1e4f);
            filters.rail_noise = error / 2 / detector_gain(error);
            filters.prior.phase_variance = batch(std::min(error / 2 / pilots.count, 1.0f));
            filters.prior.phase = batch(first_phase(frame, user));
        }
        kernels::follow_phase(d_alphabet, { items.count, users, lead }, d_filters, count);
        for (size_t i = 0; i < count; i++)
            if (const auto lane = choose(d_filters[i], d_filters[i].symbols - data))
                derotate(d_filters[i], *lane, data, phasors);
    }
}

// The channel estimate holds the mean phase of all the pilots, so only spread ones can differ from
// it.
float phase_tracker::first_phase(const complex* frame, size_t user) const
{
    if (d_layout.last_pilots.count == 0)
        return 0;
    complex sum = 0;
    for (size_t pilot = 0; pilot < d_layout.pilots.count; pilot++)
        sum += frame[pilot * d_layout.users + user] * std::conj(d_pilots[user][pilot]);
    return std::arg(sum);
}

// A rail that crosses a threshold is measured from the wrong point, a spacing d away. That takes
// d p from the slope of its mean residual, with p the density at the thresholds on both sides. For
// a rail's deviation s and t = d / 2s, this is 4 t phi(t).
float phase_tracker::detector_gain(float error) const
{
    const float t = std::max(d_spacing / std::sqrt(2 * error), 1.0f);
    const float loss = 4 * t * std::exp(-t * t / 2) / std::sqrt(2 * float(M_PI));
    return std::max(1 - tuned.decision_loss * loss, tuned.least_detector_gain);
}

//! The lane of the likeliest filter, or none if the symbols are better left alone.
std::optional<size_t> phase_tracker::choose(const kernels::phase_problem& filters,
                                            size_t user) const
{
    batch scores = filters.scores;
    for (size_t lane = 0; lane < batch::size; lane++)
        scores[lane] -= tuned.range_penalty * std::sqrt(float(d_layout.data.count)) * (lane / 2);
    const size_t best = std::max_element(scores.lane, scores.lane + batch::size) - scores.lane;

    // A filter lowers the residuals a little even by following noise, in proportion to that noise.
    // It may be far above the predicted one, so it is also taken from the residuals.
    const float predicted = 2 * filters.rail_noise;
    const float residual = -filters.scores[best] * predicted / d_layout.data.count;
    const float error = std::max(predicted, d_meter.error_of(residual));
    if (d_meter.residual[user] - residual < tuned.least_tracking_gain * error)
        return std::nullopt;
    return best;
}

void phase_tracker::derotate(const kernels::phase_problem& filters,
                             size_t lane,
                             complex* data,
                             complex* phasors) const
{
    const size_t users = d_layout.users, user = filters.symbols - data;
    for (size_t g = 0, i = 0; g < filters.path.size(); g++) {
        const float phase = filters.path[g].phase[lane],
                    frequency = filters.path[g].frequency[lane];
        complex phasor = std::polar(1.0f, phase - frequency * (phase_group - 1) / 2);
        const complex step(1 - frequency * frequency / 2, frequency);
        for (; i < std::min((g + 1) * phase_group, d_layout.data.count); i++, phasor *= step) {
            data[i * users + user] *= std::conj(phasor);
            if (phasors)
                phasors[i * users + user] = phasor;
        }
    }
}

} // namespace gr::sohe_mimo::dsp
