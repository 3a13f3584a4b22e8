// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/receiver/ofdm/linear_steps.h"

#include "dsp/checks.h"
#include "dsp/detection/variance_check.h"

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

linear_steps::linear_steps(const frame_format& format,
                           const adc& converter,
                           int antennas,
                           const equalizer_options& options)
    : d_parts(format, converter, antennas, options),
      d_detector(
          d_parts.shape, rule_on_bins(options.detector), converter, d_parts.refiner.has_value()),
      d_ones(antennas),
      d_inverse_gains(antennas),
      d_levels(d_parts.shape),
      d_outputs(d_parts.shape.chunks.size(), batches(2 * format.users())),
      d_seen(d_outputs.size(), kernels::beliefs(2 * format.users())),
      d_decided(2 * format.users()),
      d_output_scales(d_outputs.size() * format.users()),
      d_data_counts(d_parts.shape.bins),
      d_phasors(2 * format.users()),
      d_symbols(2 * format.users() * (format.length() + 1))
{
    for (int k = 0; k < antennas; k++)
        d_ones.set(k, 1);
    for (const cell_map::cell cell : d_parts.shape.map.data_cells)
        d_data_counts[cell.bin]++;
}

std::array<loop_stage, 2> linear_steps::plan(int refinements)
{
    return { { { fit::linear, refinements } } };
}

void linear_steps::begin(const observations& frame, channel_state& channel, complex* symbols)
{
    d_parts.begin(frame, channel, symbols);
}

// The decisions are taken here, while each symbol's spectrum is in the cache.
bool linear_steps::detect(bool last)
{
    auto& [shape, cells, reader, antennas, tracker, refiner, frame, channel, symbols] = d_parts;
    antennas.update(*channel, frame->scales);
    if (!d_detector.prepare(*channel, antennas, frame->scales))
        return false;
    if (tracker || !last)
        undo_gains();
    if (!last)
        refiner->begin_pass();
    if (tracker)
        tracker->begin();

    for (const size_t symbol : shape.map.data_symbols) {
        reader.read(symbol, d_ones, d_levels);
        for (size_t chunk = 0; chunk < d_outputs.size(); chunk++)
            d_detector.detect(channel->gains, d_levels, chunk, d_outputs[chunk]);
        if (tracker || !last)
            see_symbols();
        if (tracker)
            tracker->track(symbol, d_seen);
        if (!last) {
            keep_spectrum(symbol);
            decide_symbol(symbol);
        }
        for (size_t chunk = 0; chunk < d_outputs.size(); chunk++) {
            if (tracker) {
                tracker->turns(symbol, chunk, d_phasors);
                kernels::turn_symbols(d_outputs[chunk], d_phasors, true, d_outputs[chunk]);
            }
            cells.scatter(symbol, chunk, d_outputs[chunk], d_symbols.data());
        }
    }
    if (tracker)
        tracker->finish();

    for (size_t symbol = 0; !last && symbol < shape.map.symbols(); symbol++) {
        if (!cells.has_data(symbol)) {
            reader.read(symbol, d_ones, d_levels);
            keep_spectrum(symbol);
            decide_symbol(symbol);
        }
    }
    return true;
}

float linear_steps::decide() { return d_parts.refiner->change(); }

void linear_steps::learn(fit) { d_parts.refiner->refine(d_parts.antennas, *d_parts.channel); }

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

void linear_steps::decide_symbol(size_t symbol)
{
    for (size_t chunk = 0; chunk < d_outputs.size(); chunk++) {
        kernels::beliefs& seen = d_seen[chunk];
        if (d_parts.tracker) {
            d_parts.tracker->turns(symbol, chunk, d_phasors);
            kernels::turn_symbols(seen.mean, d_phasors, true, seen.mean);
        }
        if (d_parts.cells.has_data(symbol)) {
            d_parts.cells.decide(symbol, chunk, seen, d_decided);
            if (!d_detector.posteriors().empty()) {
                const auto& [pairs, marginals] = d_detector.posteriors()[chunk];
                d_parts.refiner->add_covariances(chunk, pairs, marginals, d_decided.variance);
            }
        } else {
            load_pilots(d_parts.shape, symbol, chunk, d_decided.mean);
            std::fill(d_decided.variance.begin(), d_decided.variance.end(), batch());
        }
        if (d_parts.tracker)
            kernels::turn_symbols(d_decided.mean, d_phasors, false, d_decided.mean);
        d_parts.refiner->set_sent(symbol, chunk, d_decided);
    }
}

void linear_steps::keep_spectrum(size_t symbol)
{
    const geometry& shape = d_parts.shape;
    observed_symbol& kept = d_parts.refiner->symbol(symbol);
    for (size_t k = 0; k < shape.antennas; k++) {
        const antenna_model::conditions own = d_parts.antennas.during(symbol, k);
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
    auto& [sinr, gain, bin_sinr, llrs, shortfall] = quality;
    const geometry& shape = d_parts.shape;
    for (size_t user = 0; user < shape.users; user++) {
        double error = 0;
        for (size_t bin = 0, i = user; bin < shape.bins; bin++, i += shape.users) {
            const float variance = d_detector.variances(bin / batch::size)[user][bin % batch::size];
            gain[i] = d_detector.gains(bin / batch::size)[user][bin % batch::size];
            bin_sinr[i] = variance > 0 ? gain[i] * gain[i] / variance : 0;
            error += d_data_counts[bin] / std::max(bin_sinr[i], 1e-30f);
        }
        const float mean = shape.map.data_cells.size() / error;
        sinr[user] = mean > 1e-20f ? mean : 0;
    }
}

} // namespace gr::sohe_mimo::dsp::ofdm
