// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/estimation/ofdm/channel_refiner.h"

namespace gr::sohe_mimo::dsp::ofdm {
namespace {

std::vector<size_t> fitted_symbols(const geometry& shape, bool whole_frame)
{
    if (!whole_frame)
        return shape.map.training_symbols;
    std::vector<size_t> symbols(shape.map.symbols());
    std::iota(symbols.begin(), symbols.end(), 0);
    return symbols;
}

} // namespace

channel_refiner::channel_refiner(const geometry& shape,
                                 const adc& converter,
                                 environment* found,
                                 bool whole_frame)
    : d_shape(shape),
      d_fit(shape, fitted_symbols(shape, whole_frame)),
      d_found(found),
      d_scratch(shape),
      d_covariances(shape.chunks.size(), batches(2 * kernels::packed(shape.users, 0))),
      d_ratios(shape.users)
{
    for (const size_t symbol : fitted_symbols(shape, whole_frame))
        d_symbols.emplace_back(shape, symbol);
    if (found)
        d_environment.emplace(shape, converter, d_symbols, whole_frame, *found);
}

void channel_refiner::begin_pass()
{
    d_change = batch();
    for (batches& sums : d_covariances)
        std::fill(sums.begin(), sums.end(), batch());
    d_undecided = 0;
}

void channel_refiner::set_sent(size_t symbol, size_t chunk, const kernels::beliefs& sent)
{
    kernels::beliefs& kept = d_symbols[symbol].sent[chunk];
    for (size_t rail = 0; rail < sent.mean.size(); rail++)
        for (size_t lane = 0; lane < d_shape.chunks[chunk].bins; lane++)
            d_change[lane] += std::pow(sent.mean[rail][lane] - kept.mean[rail][lane], 2.0f);
    kept = sent;
}

// To first order, a decision passes on the share of an error that it keeps of the variance.
void channel_refiner::add_covariances(size_t chunk,
                                      const batches& pairs,
                                      const batches& marginals,
                                      const batches& decided)
{
    for (size_t n = 0; n < d_shape.users; n++) {
        const batch *kept = &decided[2 * n], *marginal = &marginals[2 * n];
        batch ratio;
        for (size_t lane = 0; lane < batch::size; lane++)
            ratio[lane] = std::min((kept[0][lane] + kept[1][lane]) /
                                       std::max(marginal[0][lane] + marginal[1][lane], 1e-30f),
                                   1.0f);
        d_ratios[n] = ratio;
        d_undecided += ratio.sum(d_shape.chunks[chunk].bins);
        for (size_t m = 0; m < n; m++) {
            batch both;
            for (size_t lane = 0; lane < batch::size; lane++)
                both[lane] = ratio[lane] * d_ratios[m][lane];
            const size_t pair = 2 * kernels::packed(n, m);
            batch* sums = &d_covariances[chunk][pair];
            kernels::blend(both, &pairs[pair], batch(1), sums, { nullptr, 2 }, sums);
        }
    }
}

void channel_refiner::refine(const antenna_model& antennas,
                             const observations& frame,
                             bool fit_noise,
                             channel_state& state)
{
    state.take_posterior_mean();
    for (observed_symbol& each : d_symbols)
        subtract_signal(d_shape,
                        d_found ? d_found->gains_at(state.gains, d_shape.time_of(each.symbol))
                                : state.gains,
                        d_scratch,
                        each);
    // With nothing undecided the covariances are all zero, and the fit can skip them.
    const batches* covariances = d_undecided > 0 ? d_covariances.data() : nullptr;
    if (d_environment)
        d_environment->sweep(d_fit, d_symbols, covariances, antennas, frame, fit_noise, state);
    else
        d_fit.sweep(d_symbols, false, state.gains, covariances);

    // `ep` gives spectra with less disturbance than the levels have.
    float ratio = 0, live = 0;
    for (size_t k = 0; k < d_shape.antennas; k++) {
        if (antennas.is_live(k)) {
            ratio += 1 / (d_fit.weight(k) * antennas.during_data(k).disturbance);
            live++;
        }
    }
    for (size_t bin = 0; bin < d_shape.bins; bin++)
        state.bin_error[bin] = bin_error()[bin] * ratio / live;
    state.summarize_error();

    // The fit takes decisions for pilots. But as far as one only follows what was seen, it agrees
    // with any channel, and so tells nothing (Louis's missing information). That error takes no
    // power from the estimate, so it stays out of the summary, from which the power is made up.
    const float elements = d_symbols.size() * d_shape.bins * d_shape.users;
    for (float& error : state.bin_error)
        error *= elements / std::max(elements - d_undecided, 1.0f);
}

} // namespace gr::sohe_mimo::dsp::ofdm
