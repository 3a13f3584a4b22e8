// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/front_end/ofdm/cell_exchange.h"

#include <cmath>

namespace gr::sohe_mimo::dsp::ofdm {
namespace {

//! A batch of value(antenna) for the antennas of a strip, on both rails.
template <class Value>
batch each_antenna(const geometry& shape, size_t strip, Value value)
{
    batch result;
    for (size_t k = strip * strip_width; k < shape.end_of(strip); k++)
        result[k % strip_width * 2] = result[k % strip_width * 2 + 1] = value(k);
    return result;
}

} // namespace

cell_exchange::cell_exchange(const geometry& shape, const adc& converter, demodulator& reader)
    : evidences(shape.antennas),
      d_shape(shape),
      d_demodulator(reader),
      d_fewest_cells(converter.cells()),
      d_reader(converter, shape.antennas, shape.map.samples()),
      d_live(shape.antennas),
      d_inverse_gains(shape.antennas),
      d_first(shape.antennas),
      d_mean(shape.size),
      d_work(shape.size),
      d_cells(shape.size),
      d_scores(converter.is_mixed() ? shape.size : 0),
      d_dc(shape.strips),
      d_dc_gradient(shape.strips),
      d_dc_curvature(shape.strips)
{
    for (const antenna_group& group : groups_of(converter, shape.antennas)) {
        const kernels::code_table table = make_code_table(group.converter);
        kind& added = d_kinds.emplace_back(kind{ table, table, antenna_factors(shape.antennas) });
        added.identity.slope = 1;
        added.identity.intercept = 0;
        for (const size_t k : group.antennas)
            added.members.set(k, 1);
    }
}

void cell_exchange::begin(const observations& frame, const antenna_model& antennas)
{
    d_codes = d_reader.codes_of(frame);
    d_antennas = &antennas;
    for (size_t k = 0; k < d_shape.antennas; k++) {
        d_live.set(k, antennas.is_live(k));
        d_inverse_gains.set(k, 1 / antennas.during_data(k).gain);
    }
    for (size_t strip = 0; strip < d_shape.strips; strip++) {
        d_dc[strip] = d_demodulator.dc(strip, d_inverse_gains.data()[strip]);
        d_dc_gradient[strip] = d_dc_curvature[strip] = batch();
    }
}

void cell_exchange::learn_dc()
{
    for (size_t strip = 0; strip < d_shape.strips; strip++) {
        for (size_t rail = 0; rail < batch::size; rail++)
            if (d_dc_curvature[strip][rail] > 0)
                d_dc[strip][rail] += d_dc_gradient[strip][rail] / d_dc_curvature[strip][rail];
        d_dc_gradient[strip] = d_dc_curvature[strip] = batch();
    }
}

void cell_exchange::start(size_t symbol, const channel_state& state, message& extrinsic)
{
    if (!has_cells()) {
        d_demodulator.read(symbol, d_live, extrinsic.values);
        return;
    }
    for (size_t k = 0; k < d_shape.antennas; k++)
        d_first[k].variance = d_antennas->during(symbol, k).signal + state.noise[k];
    const complex* phasors = d_demodulator.phasors(symbol);
    for (size_t strip = 0; strip < d_shape.strips; strip++) {
        std::fill(d_mean.begin(), d_mean.end(), batch());
        std::fill(d_work.begin(), d_work.end(), batch());
        std::fill_n(extrinsic.values.strip(strip), d_shape.size, batch());
        score(symbol, strip, d_first.data(), phasors, 1, extrinsic);
    }
}

void cell_exchange::update(
    size_t symbol, const spectrum& signal, const belief* beliefs, float step, message& extrinsic)
{
    const complex* phasors = d_demodulator.phasors(symbol);
    const batch unitary(1 / std::sqrt(float(d_shape.size)));
    for (size_t strip = 0; strip < d_shape.strips; strip++) {
        const auto factors = [&](float belief::*member) {
            return each_antenna(d_shape, strip, [&](size_t k) { return beliefs[k].*member; });
        };
        const batch* last = extrinsic.values.strip(strip);
        // An empty DC bin is unknown, so the belief about it is the last message.
        d_mean[0] = last[0];
        kernels::blend(
            factors(&belief::from_empty), last, batch(), last, d_shape.empty(), d_mean.data());
        kernels::blend(factors(&belief::from_signal),
                       signal.strip(strip),
                       factors(&belief::from_message),
                       last,
                       d_shape.used(),
                       d_mean.data());
        kernels::blend(
            unitary, d_mean.data(), batch(), d_mean.data(), d_shape.whole(), d_work.data());
        d_shape.fft.inverse(d_work.data());
        score(symbol, strip, beliefs, phasors, step, extrinsic);
    }
}

//! From the beliefs' means in d_work to their scores. Each kind of converter does its own lanes.
kernels::cell_evidence
cell_exchange::score_kinds(size_t symbol, size_t strip, const batch& inverse_deviation)
{
    const auto score_as = [&](const kind& own, batches& means) {
        kernels::load_codes(d_demodulator.window(d_codes, symbol, strip),
                            own.identity,
                            { d_live.data()[strip] },
                            d_cells.data());
        return kernels::score_cells(
            d_cells.data(), own.table, inverse_deviation, d_shape.size, means.data());
    };
    if (d_kinds.size() == 1)
        return score_as(d_kinds[0], d_work);
    kernels::cell_evidence all;
    for (const kind& own : d_kinds) {
        const batch& members = own.members.data()[strip];
        if (members.sum() == 0)
            continue;
        d_scores = d_work;
        const kernels::cell_evidence found = score_as(own, d_scores);
        batch others;
        for (size_t rail = 0; rail < batch::size; rail++) {
            others[rail] = 1 - members[rail];
            all.curvature[rail] += members[rail] * found.curvature[rail];
            all.scores[rail] += members[rail] * found.scores[rail];
        }
        kernels::blend(
            members, d_scores.data(), others, d_work.data(), d_shape.whole(), d_work.data());
    }
    return all;
}

void cell_exchange::score(size_t symbol,
                          size_t strip,
                          const belief* beliefs,
                          const complex* phasors,
                          float step,
                          message& extrinsic)
{
    const size_t size = d_shape.size;
    if (phasors)
        kernels::derotate_strip(d_dc[strip], phasors, size, d_work.data());
    const batch inverse_deviation =
        each_antenna(d_shape, strip, [&](size_t k) { return std::sqrt(2 / beliefs[k].variance); });
    const kernels::cell_evidence found = score_kinds(symbol, strip, inverse_deviation);
    // With no belief about the signal, the scores hold the data of the bin that DC has moved to.
    if (phasors && beliefs != d_first.data()) {
        kernels::strip_sums sums;
        kernels::add_sums(d_work.data(), d_shape.whole(), sums);
        for (size_t rail = 0; rail < batch::size; rail++) {
            const float inverse = inverse_deviation[rail];
            d_dc_gradient[strip][rail] += sums.values[rail] * inverse;
            d_dc_curvature[strip][rail] +=
                std::max(found.curvature[rail], 1.0f) * inverse * inverse;
        }
    }
    if (phasors)
        kernels::rotate_strip(phasors, size, d_work.data());
    d_shape.fft.forward(d_work.data());

    batch of_old, of_mean, of_scores;
    for (size_t k = strip * strip_width; k < d_shape.end_of(strip); k++) {
        if (!d_antennas->is_live(k))
            continue;
        const float variance = beliefs[k].variance, curvature = both_rails(found.curvature, k);
        evidences[k].scores += both_rails(found.scores, k);
        evidences[k].curvature += curvature;
        evidences[k].weighted_variance += curvature * variance;
        // Not less than one rail's worth, so that a symbol far from every threshold stays finite.
        const float mean_curvature = std::clamp(curvature, 1.0f, 2 * size * 0.9999f) / (2 * size);
        // Damping mixes the precisions, and the means by their share of them.
        const float fresh = step * mean_curvature / (variance * (1 - mean_curvature));
        const float precision = fresh + (step < 1 ? (1 - step) / extrinsic.variance[k] : 0);
        extrinsic.variance[k] = 1 / precision;
        const float share = fresh / precision,
                    reach = std::sqrt(variance / (2 * size)) / mean_curvature;
        for (const size_t rail : { k % strip_width * 2, k % strip_width * 2 + 1 }) {
            of_old[rail] = 1 - share;
            of_mean[rail] = share;
            of_scores[rail] = share * reach;
        }
    }
    batch* values = extrinsic.values.strip(strip);
    kernels::blend(
        of_mean, d_mean.data(), of_scores, d_work.data(), d_shape.whole(), d_work.data());
    kernels::blend(of_old, values, batch(1), d_work.data(), d_shape.whole(), values);
}

} // namespace gr::sohe_mimo::dsp::ofdm
