// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/receiver/ofdm/linear_steps.h"

#include "dsp/checks.h"
#include "dsp/detection/variance_check.h"
#include "dsp/tuning.h"

namespace gr::sohe_mimo::dsp::ofdm {
namespace {

const linear_rule& rule_on_bins(const std::string& detector)
{
    const detector_choice choice(detector);
    if (choice.is_near_ml ? choice.name != "ep" : !choice.linear.on_bins) {
        std::string names;
        for (const linear_rule& rule : linear_rules)
            names += rule.on_bins ? rule.name + std::string(", ") : "";
        refuse("the detector '", choice.name, "' does not apply to OFDM: use ", names, "or ep");
    }
    return choice.linear;
}

} // namespace

linear_steps::linear_steps(const steps_setup& setup)
    : d_parts(setup),
      d_detector(
          d_parts.shape, rule_on_bins(setup.options.detector), setup.converter, setup.learns()),
      d_ones(setup.antennas),
      d_inverse_gains(setup.antennas),
      d_levels(d_parts.shape),
      d_outputs(d_parts.shape.chunks.size(), batches(2 * setup.format.users())),
      d_seen(d_outputs.size(), kernels::beliefs(2 * setup.format.users())),
      d_decided(2 * setup.format.users()),
      d_output_scales(d_outputs.size() * setup.format.users()),
      d_variances(d_output_scales.size()),
      d_data_counts(d_parts.shape.bins * setup.format.users()),
      d_phasors(2 * setup.format.users()),
      d_symbols(2 * setup.format.users() * (setup.format.length() + 1)),
      d_bits(setup.format.layout().nr ? setup.format.users() * setup.format.bits_per_symbol() : 0),
      d_llrs(d_bits.size() * (setup.format.length() + 1))
{
    if (setup.found)
        d_pilot_refiner.emplace(d_parts.shape, setup.converter, setup.found, false);
    for (int k = 0; k < setup.antennas; k++)
        d_ones.set(k, 1);
    for (const resource_grid::element element : d_parts.shape.map.data_elements)
        for (size_t user = 0; user < d_parts.shape.users; user++)
            d_data_counts[element.bin * d_parts.shape.users + user] +=
                d_parts.shape.map.sends_data(element.symbol, element.bin, user);
}

std::array<loop_stage, 2> linear_steps::plan(int refinements)
{
    return { { { fit::linear, refinements } } };
}

void linear_steps::begin(const observations& frame, channel_state& channel, complex* symbols)
{
    d_parts.begin(frame, channel, symbols);
    d_is_first = true;
}

bool linear_steps::detect(bool last)
{
    const resource_grid& map = d_parts.shape.map;
    const bool is_steady = !d_parts.found || d_parts.found->is_steady();
    std::fill(d_variances.begin(), d_variances.end(), batch());
    d_parts.antennas.update(*d_parts.channel, d_parts.frame->scales);
    if (!last)
        d_parts.refiner->begin_pass();
    if (d_parts.tracker)
        d_parts.tracker->begin();
    for (const size_t symbol : map.data_symbols) {
        if (!is_steady)
            d_parts.antennas.select(symbol);
        if ((!is_steady || symbol == map.data_symbols.front()) &&
            !prepare(symbol, is_steady ? 1 : 1.0f / map.data_symbols.size(), !last))
            return false;
        detect_symbol(symbol, !last);
    }
    if (d_parts.tracker)
        d_parts.tracker->finish();
    for (size_t symbol = 0; !last && symbol < map.symbols(); symbol++) {
        if (!d_parts.elements.has_data(symbol)) {
            d_parts.reader.read(symbol, d_ones, d_levels);
            decide_symbol(symbol);
        }
    }
    if (!is_steady)
        d_parts.antennas.update(*d_parts.channel, d_parts.frame->scales);
    d_is_first = false;
    return true;
}

//! \param share of the frame that these weights will serve
bool linear_steps::prepare(size_t symbol, float share, bool decides)
{
    if (!d_detector.prepare(*d_parts.channel,
                            d_parts.gains_at(symbol),
                            d_parts.interference(symbol),
                            d_parts.antennas,
                            d_parts.frame->scales))
        return false;
    kernels::blend(batch(1),
                   d_variances.data(),
                   batch(share),
                   d_detector.variances(0),
                   { nullptr, d_variances.size() },
                   d_variances.data());
    if (d_parts.tracker || decides || !d_bits.empty())
        undo_gains();
    return true;
}

// The decisions are taken here, while the symbol's spectrum is in the cache.
void linear_steps::detect_symbol(size_t symbol, bool decides)
{
    auto& tracker = d_parts.tracker;
    auto& whiteness = d_parts.whiteness;
    // A channel that moves has changed most by the last symbol.
    const bool tests = whiteness && d_is_first && symbol == d_parts.shape.map.data_symbols.back();
    if (tests)
        whiteness->begin(*d_parts.frame, *d_parts.channel, d_parts.antennas, true);
    d_parts.reader.read(symbol, d_ones, d_levels);
    for (size_t chunk = 0; chunk < d_outputs.size(); chunk++) {
        d_detector.detect(d_levels, chunk, d_outputs[chunk]);
        if (tests)
            whiteness->add(chunk, d_parts.channel->gains, d_outputs[chunk], d_levels);
    }
    if (tracker || decides)
        see_symbols();
    if (decides && d_parts.found)
        doubt_symbols();
    if (tracker)
        tracker->track(symbol, d_seen);
    if (decides)
        decide_symbol(symbol);
    for (size_t chunk = 0; chunk < d_outputs.size(); chunk++) {
        if (tracker) {
            tracker->phasors(symbol, chunk, d_phasors);
            kernels::rotate_symbols(d_outputs[chunk], d_phasors, true, d_outputs[chunk]);
        }
        d_parts.elements.scatter(symbol, chunk, d_outputs[chunk], d_symbols.data());
    }
    if (!d_bits.empty())
        find_llrs(symbol);
}

float linear_steps::decide() { return d_parts.refiner->change(); }

void linear_steps::learn(fit by)
{
    if (by == fit::pilots)
        return learn_from_pilots();
    d_parts.refiner->refine(
        d_parts.antennas, *d_parts.frame, d_parts.channel->noise_estimated, *d_parts.channel);
}

void linear_steps::learn_from_pilots()
{
    channel_state& channel = *d_parts.channel;
    d_pilot_refiner->begin_frame();
    for (int round = 0; round < tuned.pilot_rounds; round++) {
        d_parts.antennas.update(channel, d_parts.frame->scales);
        for (observed_symbol& each : d_pilot_refiner->symbols()) {
            each.expect_pilots(d_parts.shape);
            d_parts.reader.read(each.symbol, d_ones, d_levels);
            keep_spectrum(each);
        }
        d_pilot_refiner->refine(d_parts.antennas, *d_parts.frame, channel.noise_estimated, channel);
        if (!d_parts.found->has_interferers())
            return;
        // The first fit has taken the interferers for noise, and so shrunk the users' channels.
        // What it left of them must not be taken out of the second.
        if (round == 0)
            d_parts.found->clear_interferers();
    }
}

void linear_steps::undo_gains()
{
    for (size_t chunk = 0; chunk < d_outputs.size(); chunk++) {
        for (size_t user = 0; user < d_parts.shape.users; user++) {
            const batch gain = d_detector.gains(chunk)[user],
                        error = d_detector.variances(chunk)[user];
            batch inverse, variance;
            for (size_t lane = 0; lane < batch::size; lane++) {
                inverse[lane] = gain[lane] > 1e-12f ? 1 / gain[lane] : 0;
                const float own =
                    std::max(error[lane] * inverse[lane] * inverse[lane] / 2, least_variance);
                variance[lane] = gain[lane] > 1e-12f ? std::min(own, no_knowledge) : no_knowledge;
            }
            d_output_scales[chunk * d_parts.shape.users + user] = inverse;
            std::fill_n(&d_seen[chunk].variance[2 * user], 2, variance);
        }
    }
}

void linear_steps::see_symbols()
{
    const batch* scale = d_output_scales.data();
    for (size_t chunk = 0; chunk < d_outputs.size(); chunk++) {
        for (size_t rail = 0; rail < d_outputs[chunk].size(); rail += 2, scale++) {
            const batch* output = &d_outputs[chunk][rail];
            kernels::blend(
                *scale, output, batch(), output, { nullptr, 2 }, &d_seen[chunk].mean[rail]);
        }
    }
}

// A burst that has not been found yet shows in the symbols' power, which is 1 and their error's.
// Decisions that ignored it would follow the interferer, and so hide it from the fit.
void linear_steps::doubt_symbols()
{
    const geometry& shape = d_parts.shape;
    undo_gains();
    for (size_t rail = 0; rail < d_phasors.size(); rail += 2) {
        float excess = 0;
        for (size_t chunk = 0; chunk < d_seen.size(); chunk++) {
            const auto& [mean, variance] = d_seen[chunk];
            for (size_t lane = 0; lane < shape.chunks[chunk].bins; lane++)
                excess += std::norm(complex(mean[rail][lane], mean[rail + 1][lane])) - 1 -
                          2 * variance[rail][lane];
        }
        // No constellation's power deviates by more than its mean.
        const float added = (excess - 2 * std::sqrt(shape.bins)) / (2 * shape.bins);
        for (size_t chunk = 0; added > 0 && chunk < d_seen.size(); chunk++)
            for (const size_t own : { rail, rail + 1 })
                for (float& variance : d_seen[chunk].variance[own].lane)
                    variance += added;
    }
}

void linear_steps::find_llrs(size_t symbol)
{
    see_symbols();
    for (size_t chunk = 0; chunk < d_outputs.size(); chunk++) {
        d_parts.elements.decide(symbol, chunk, d_seen[chunk], d_decided, d_bits.data());
        d_parts.elements.scatter(symbol, chunk, d_bits, d_llrs.data());
    }
}

void linear_steps::decide_symbol(size_t symbol)
{
    keep_spectrum(d_parts.refiner->symbols()[symbol]);
    for (size_t chunk = 0; chunk < d_outputs.size(); chunk++) {
        kernels::beliefs& seen = d_seen[chunk];
        if (d_parts.tracker) {
            d_parts.tracker->phasors(symbol, chunk, d_phasors);
            kernels::rotate_symbols(seen.mean, d_phasors, true, seen.mean);
        }
        if (d_parts.elements.has_data(symbol)) {
            d_parts.elements.decide(symbol, chunk, seen, d_decided);
            if (!d_detector.posteriors().empty()) {
                const auto& [pairs, marginals] = d_detector.posteriors()[chunk];
                d_parts.refiner->add_covariances(chunk, pairs, marginals, d_decided.variance);
            }
        } else {
            load_pilots(d_parts.shape, symbol, chunk, d_decided.mean);
            std::fill(d_decided.variance.begin(), d_decided.variance.end(), batch());
        }
        if (d_parts.tracker)
            kernels::rotate_symbols(d_decided.mean, d_phasors, false, d_decided.mean);
        d_parts.refiner->set_sent(symbol, chunk, d_decided);
    }
}

void linear_steps::keep_spectrum(observed_symbol& kept)
{
    const geometry& shape = d_parts.shape;

    for (size_t k = 0; k < shape.antennas; k++) {
        const antenna_model::conditions own = d_parts.antennas.during(kept.symbol, k);
        d_inverse_gains.set(k, 1 / own.gain);
        kept.weights.set(k, d_parts.antennas.is_live(k) / own.disturbance);
    }
    for (size_t strip = 0; strip < shape.strips; strip++)
        kernels::blend(d_inverse_gains.data()[strip],
                       d_levels.strip(strip),
                       batch(),
                       d_levels.strip(strip),
                       shape.used(),
                       kept.residual.strip(strip));
}

void linear_steps::finish(frame_quality& quality)
{
    std::copy(
        d_symbols.begin(), d_symbols.end() - d_phasors.size(), kernels::rails(d_parts.symbols));
    std::copy(d_llrs.begin(), d_llrs.end() - d_bits.size(), quality.llrs.begin());
    std::vector<float>&sinr = quality.sinr, &gain = quality.gain, &bin_sinr = quality.bin_sinr;
    const geometry& shape = d_parts.shape;
    for (size_t user = 0; user < shape.users; user++) {
        double error = 0;
        for (size_t bin = 0, i = user; bin < shape.bins; bin++, i += shape.users) {
            const float variance =
                d_variances[bin / batch::size * shape.users + user][bin % batch::size];
            gain[i] = d_detector.gains(bin / batch::size)[user][bin % batch::size];
            bin_sinr[i] = variance > 0 ? gain[i] * gain[i] / variance : 0;
            error += d_data_counts[i] / std::max(bin_sinr[i], 1e-30f);
        }
        const float mean = shape.map.data_count(user) / error;
        sinr[user] = mean > 1e-20f ? mean : 0;
    }
}

} // namespace gr::sohe_mimo::dsp::ofdm
