// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/receiver/ofdm/ep_steps.h"

#include "dsp/tuning.h"

#include <utility>

namespace gr::sohe_mimo::dsp::ofdm {

ep_steps::symbol_state::symbol_state(const geometry& shape, bool refines)
    : sent(shape.chunks.size(), kernels::beliefs(2 * shape.users)),
      decided(refines ? sent : decltype(sent)()),
      degrees(shape.users)
{
}

ep_steps::ep_steps(shared_parts& parts, const adc& converter)
    : d_parts(parts),
      d_time(parts, converter),
      d_bins(parts.shape),
      d_transmitters(parts.shape.users),
      d_symbols(parts.shape.map.symbols(), symbol_state(parts.shape, parts.refiner.has_value())),
      d_tracked(parts.shape.chunks.size(), kernels::beliefs(2 * parts.shape.users)),
      d_covariance(parts.shape.users),
      d_seen(2 * parts.shape.users),
      d_decided(2 * parts.shape.users),
      d_bits(parts.shape.users * parts.shape.format.bits_per_symbol()),
      d_variance_sums(parts.shape.users),
      d_outputs(d_seen.mean.size() * (parts.shape.format.length() + 1)),
      d_llrs(d_bits.size() * (parts.shape.format.length() + 1))
{
}

// The refinements come last, each before a round of its own.
std::array<loop_stage, 2> ep_steps::plan(int refinements)
{
    d_refines = refinements > 0;
    const int rounds =
        std::max(tuned.ofdm_rounds_before_refinement + refinements,
                 d_time.is_one_bit() ? tuned.ofdm_rounds_at_one_bit : tuned.ofdm_rounds);
    return { { { fit::none, rounds - refinements - 1 }, { fit::cells, refinements } } };
}

void ep_steps::begin(const observations& frame, channel_state& channel, complex* symbols)
{
    d_parts.begin(frame, channel, symbols);
    channel.take_posterior_mean();
    d_parts.antennas.update(channel, frame.scales);
    d_time.begin_frame();
    d_bins.begin(frame.scales.live());
    d_transmitters.clear();
    d_refined = false;
    d_rounds = 0;
}

void ep_steps::begin_round()
{
    d_transmitters.begin_round();
    std::fill(d_variance_sums.begin(), d_variance_sums.end(), batch());
    if (d_refines)
        d_parts.refiner->begin_pass();
    if (d_parts.tracker)
        d_parts.tracker->begin();
}

void ep_steps::exchange(size_t symbol)
{
    const symbol_state& own = d_symbols[symbol];
    if (d_rounds == 0)
        d_time.start(symbol);
    else
        d_time.update(symbol, own.sent, own.degrees, d_refined ? d_parts.refiner->leverage() : 0);
}

bool ep_steps::detect(bool last)
{
    begin_round();
    for (size_t symbol = 0; symbol < d_symbols.size(); symbol++) {
        const bool has_data = d_parts.elements.has_data(symbol);
        // Only refinement has a use for the symbols without data.
        if (!has_data && (!d_refines || last))
            continue;
        exchange(symbol);
        if (has_data)
            detect_symbol(symbol, last);
    }
    if (d_rounds == 0 && d_parts.whiteness)
        test_whiteness();
    if (!last)
        end_round();
    d_rounds++;
    d_finished = last;
    return true;
}

// The last round has left the sites as they were, and the symbols without data alone.
void ep_steps::resume(const float* priors)
{
    d_parts.elements.priors = priors;
    d_rounds--;
    begin_round();
    for (size_t symbol = 0; symbol < d_symbols.size(); symbol++) {
        if (d_parts.elements.has_data(symbol))
            detect_symbol(symbol, false);
        else
            exchange(symbol);
    }
    end_round();
    d_rounds++;
}

void ep_steps::detect_symbol(size_t symbol, bool last)
{
    const geometry& shape = d_parts.shape;
    const antenna_factors& weights = d_time.weigh(symbol);
    const matrix& gains = d_parts.gains_at(symbol);
    interference_filter* interference = d_parts.interference(symbol);
    if (interference)
        interference->prepare(weights);
    const matrix& matched = interference ? interference->filtered(gains, shape.users) : gains;
    for (size_t chunk = 0; chunk < shape.chunks.size(); chunk++)
        d_bins.form(chunk, gains, matched, d_time.message(symbol), weights, excess_noise(chunk));
    if (d_parts.tracker)
        track(symbol);

    std::fill(d_symbols[symbol].degrees.begin(), d_symbols[symbol].degrees.end(), 0.0f);
    for (size_t chunk = 0; chunk < shape.chunks.size(); chunk++) {
        const kernels::beliefs& cavity = see(symbol, chunk);
        d_parts.elements.decide(symbol, chunk, d_seen, d_decided, last ? d_bits.data() : nullptr);
        d_transmitters.add_evidence(d_seen, d_decided, shape.chunks[chunk].bins);
        for (size_t rail = 0; rail < d_seen.variance.size(); rail++) {
            const batch& counts = d_parts.elements.data_lanes(symbol, chunk, rail / 2);
            batch* sum = &d_variance_sums[rail / 2];
            kernels::blend(counts, &d_seen.variance[rail], batch(1), sum, { nullptr, 1 }, sum);
        }

        if (last) {
            d_parts.elements.scatter(symbol, chunk, d_seen.mean, d_outputs.data());
            d_parts.elements.scatter(symbol, chunk, d_bits, d_llrs.data());
        } else {
            d_transmitters.narrow(cavity, d_seen, d_decided);
            d_bins.update_sites(symbol, chunk, d_decided);
            keep_posterior(symbol, chunk);
        }
    }
}

void ep_steps::test_whiteness()
{
    const size_t symbol = d_parts.shape.map.data_symbols.back();
    d_parts.whiteness->begin(*d_parts.frame, *d_parts.channel, d_parts.antennas, false);
    for (size_t chunk = 0; chunk < d_tracked.size(); chunk++)
        d_parts.whiteness->add(chunk,
                               d_parts.channel->gains,
                               d_symbols[symbol].sent[chunk].mean,
                               d_time.message(symbol));
}

//! The disturbance on each bin over what the weights count, as the channel's error differs by bin.
batch ep_steps::excess_noise(size_t chunk) const
{
    const channel_state& channel = *d_parts.channel;
    const float share = d_time.error_share();
    batch excess;
    for (size_t lane = 0; lane < batch::size; lane++) {
        const size_t bin = d_parts.shape.chunks[chunk].bin(lane);
        excess[lane] =
            1 + (d_refined   ? d_parts.refiner->bin_error()[bin]
                 : share > 0 ? share * (channel.bin_error[bin] / channel.error_factor - 1)
                             : 0);
    }
    return excess;
}

//! Sets d_seen to what all else says of each constellation point, and gives the cavities.
const kernels::beliefs& ep_steps::see(size_t symbol, size_t chunk)
{
    const kernels::beliefs& cavity = d_bins.find_cavities(symbol, chunk);
    d_transmitters.widen(cavity, d_seen);
    if (!d_refined)
        return cavity;

    // The fit has drawn the channel towards this element's last decision, by its leverage h. With
    // the element left out of the fit, its distance from that decision is 1 / (1 - h) as large.
    batch stretch, rest;
    for (size_t lane = 0; lane < batch::size; lane++) {
        const float leverage = d_parts.refiner->bin_error()[d_parts.shape.chunks[chunk].bin(lane)];
        stretch[lane] = 1 / (1 - std::min(leverage, 0.5f));
        rest[lane] = 1 - stretch[lane];
    }
    kernels::blend(stretch,
                   cavity.mean.data(),
                   rest,
                   d_symbols[symbol].decided[chunk].mean.data(),
                   { nullptr, cavity.mean.size() },
                   d_seen.mean.data());
    return cavity;
}

void ep_steps::track(size_t symbol)
{
    for (size_t chunk = 0; chunk < d_tracked.size(); chunk++) {
        d_parts.tracker->phasors(symbol, chunk, d_bins.phasors(chunk));
        see(symbol, chunk);
        kernels::rotate_symbols(d_seen.mean, d_bins.phasors(chunk), false, d_tracked[chunk].mean);
        d_tracked[chunk].variance = d_seen.variance;
    }
    d_parts.tracker->track(symbol, d_tracked);
    for (size_t chunk = 0; chunk < d_tracked.size(); chunk++)
        d_parts.tracker->phasors(symbol, chunk, d_bins.phasors(chunk));
}

void ep_steps::keep_posterior(size_t symbol, size_t chunk)
{
    symbol_state& own = d_symbols[symbol];
    own.sent[chunk].mean = d_bins.posterior().mean;
    for (size_t user = 0; user < own.degrees.size(); user++)
        own.degrees[user] += d_bins.degrees_of_freedom(symbol, chunk, user) / d_parts.shape.bins;
    if (!d_refines)
        return;

    // The sites are damped and kept from hardening, so the posterior is wider than the decisions,
    // and a fit to it would shrink the channel. Only its covariances are taken.
    own.decided[chunk] = d_decided;
    kernels::covariance_form(d_bins.posterior(), d_covariance);
    d_parts.refiner->add_covariances(
        chunk, d_covariance.hermitian, d_bins.marginals().variance, d_decided.variance);
}

//! Gives symbols their users' tracked phases.
void ep_steps::rotate(size_t symbol, size_t chunk, batches& means)
{
    if (!d_parts.tracker)
        return;
    d_parts.tracker->phasors(symbol, chunk, d_bins.phasors(chunk));
    kernels::rotate_symbols(means, d_bins.phasors(chunk), false, means);
}

void ep_steps::end_round()
{
    if (d_parts.tracker)
        d_parts.tracker->finish();
    for (size_t symbol = 0; d_refines && symbol < d_symbols.size(); symbol++) {
        if (d_parts.elements.has_data(symbol) || (d_rounds > 0 && !d_parts.tracker))
            continue;
        for (size_t chunk = 0; chunk < d_tracked.size(); chunk++) {
            load_pilots(d_parts.shape, symbol, chunk, d_symbols[symbol].sent[chunk].mean);
            rotate(symbol, chunk, d_symbols[symbol].sent[chunk].mean);
        }
    }
    d_time.end_round();
    for (size_t user = 0; user < d_variance_sums.size(); user++)
        d_transmitters.learn(
            user, d_variance_sums[user].sum() / (2 * d_parts.shape.map.data_count(user)));
}

float ep_steps::decide()
{
    for (size_t symbol = 0; symbol < d_symbols.size(); symbol++) {
        observed_symbol& next = d_parts.refiner->symbols()[symbol];
        next.residual = d_time.message(symbol);
        next.weights = d_time.weigh(symbol);
        const bool has_data = d_parts.elements.has_data(symbol);
        for (size_t chunk = 0; chunk < d_tracked.size(); chunk++) {
            d_decided = (has_data ? d_symbols[symbol].decided : d_symbols[symbol].sent)[chunk];
            if (has_data)
                rotate(symbol, chunk, d_decided.mean);
            d_parts.refiner->set_sent(symbol, chunk, d_decided);
        }
    }
    // The fit also gains while the cells' messages still sharpen, though no decision moves.
    const float before = std::exchange(d_message_variance, d_time.mean_variance());
    return d_parts.refiner->change() + std::abs(d_message_variance - before);
}

void ep_steps::learn(fit)
{
    d_parts.refiner->refine(d_parts.antennas, *d_parts.frame, false, *d_parts.channel);
    d_parts.antennas.update(*d_parts.channel, d_parts.frame->scales);
    d_time.forget_channel_error();
    d_refined = true;
}

void ep_steps::finish(frame_quality& quality)
{
    if (!d_finished)
        detect(true);
    const size_t elements = d_parts.shape.format.length();
    std::copy_n(d_outputs.begin(), elements * d_seen.mean.size(), kernels::rails(d_parts.symbols));
    std::copy_n(d_llrs.begin(), quality.llrs.size(), quality.llrs.begin());
    for (size_t user = 0; user < quality.sinr.size(); user++) {
        const float error = d_variance_sums[user].sum() / d_parts.shape.map.data_count(user);
        quality.sinr[user] = 1 / error;
        quality.shortfall.push_back(
            error / std::max(error - 2 * d_transmitters.variance(user), 1e-4f * error));
    }
    if (d_refines && d_parts.channel->noise_estimated)
        std::copy(d_time.noise().begin(), d_time.noise().end(), d_parts.channel->noise.data());
}

} // namespace gr::sohe_mimo::dsp::ofdm
