// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/receiver/ofdm/time_step.h"

#include "dsp/tuning.h"

namespace gr::sohe_mimo::dsp::ofdm {
namespace {

//! No estimated channel is better than its delay basis: 50 dB below the input's power of 2.
constexpr float least_noise = 2e-5f;

} // namespace

time_step::time_step(shared_parts& parts, const adc& converter)
    : d_parts(parts),
      d_exchange(parts.shape, converter, parts.reader),
      d_messages(parts.shape.map.symbols(), cell_exchange::message(parts.shape)),
      d_noise(parts.shape.antennas),
      d_channel_error(parts.shape.antennas),
      d_pool(parts.shape.antennas),
      d_weights(parts.shape.antennas),
      d_beliefs(parts.shape.antennas),
      d_user_weights(parts.shape.users),
      d_signal(parts.shape)
{
}

void time_step::begin_frame()
{
    const channel_state& channel = *d_parts.channel;
    d_exchange.begin(*d_parts.frame, d_parts.antennas);
    std::fill(d_exchange.evidences.begin(), d_exchange.evidences.end(), cell_exchange::evidence());
    for (size_t k = 0; k < d_noise.size(); k++) {
        d_noise[k] = std::max(channel.noise[k], channel.error_factor > 0 ? least_noise : 0);
        d_channel_error[k] = channel.error_factor * d_parts.antennas.during_data(k).disturbance;
    }
}

void time_step::start(size_t symbol)
{
    d_exchange.start(symbol, *d_parts.channel, d_messages[symbol]);
    // A belief that knows nothing of the signal says nothing of the noise.
    std::fill(d_exchange.evidences.begin(), d_exchange.evidences.end(), cell_exchange::evidence());
}

void time_step::forget_channel_error()
{
    std::fill(d_channel_error.begin(), d_channel_error.end(), 0.0f);
}

float time_step::mean_variance() const
{
    const std::vector<size_t>& symbols = d_parts.shape.map.data_symbols;
    float sum = 0;
    for (const size_t symbol : symbols)
        for (size_t k = 0; k < d_noise.size(); k++)
            sum += d_parts.antennas.is_live(k) ? d_messages[symbol].variance[k] : 0;
    return sum / (symbols.size() * d_parts.frame->scales.live());
}

const antenna_factors& time_step::weigh(size_t symbol)
{
    float share = 0;
    for (size_t k = 0; k < d_noise.size(); k++) {
        const float weight = d_parts.antennas.is_live(k) /
                             (d_noise[k] + d_channel_error[k] + d_messages[symbol].variance[k]);
        d_weights.set(k, weight);
        share += weight * d_channel_error[k];
    }
    d_error_share = share / d_parts.frame->scales.live();
    return d_weights;
}

// Let the message have the mean r and the variance u, and let w = 1 / (noise + u). The posterior of
// the converter's input then has the mean r - u w (r - H x). With a the mean over all bins of
// w (1 - leverage), its variance is u (1 - u a). Dividing by the message leaves the extrinsic
// belief, with the mean r - (w / a) (r - H x) and the variance 1 / a - u.
void time_step::update(size_t symbol,
                       const std::vector<kernels::beliefs>& sent,
                       const std::vector<float>& degrees,
                       float fit_leverage)
{
    if (!d_exchange.has_cells())
        return;
    const geometry& shape = d_parts.shape;
    const link_powers& powers = d_parts.antennas.powers();
    weigh(symbol);
    find_signal(shape, d_parts.gains_at(symbol), sent, d_signal);
    interference_filter* interference = d_parts.interference(symbol);
    if (interference) {
        // The signal gains what the filter takes out of r - H x.
        interference->prepare(d_weights);
        d_signal.add(shape, -1, message(symbol));
        interference->apply(d_signal.rows(), shape.places);
        d_signal.add(shape, 1, message(symbol));
    }
    // A user's degrees of freedom are shared among the antennas as its weighted power is.
    for (size_t user = 0; user < shape.users; user++) {
        float total = 1e-30f;
        for (size_t k = 0; k < shape.antennas; k++)
            total += d_weights[k] * powers(user, k);
        d_user_weights[user] = degrees[user] / total;
    }

    const float used = float(shape.bins) / shape.size,
                empty = float(shape.empty_places.size()) / shape.size;
    for (size_t k = 0; k < shape.antennas; k++) {
        if (!d_parts.antennas.is_live(k)) {
            d_beliefs[k] = { 0, 0, 0, 1 };
            continue;
        }
        float leverage = fit_leverage + (interference ? interference->leverage(k) : 0);
        for (size_t user = 0; user < shape.users; user++)
            leverage += d_weights[k] * powers(user, k) * d_user_weights[user];
        leverage = std::min(leverage, tuned.ofdm_most_leverage);

        const float u = d_messages[symbol].variance[k], weight = d_weights[k],
                    empty_weight = 1 / (d_noise[k] + u);
        const float a = used * weight * (1 - leverage) + empty * empty_weight;
        // 1 - u a, without the cancellation.
        const float rest = used * weight * (d_noise[k] + d_channel_error[k] + u * leverage) +
                           empty * empty_weight * d_noise[k] + std::max(1 - used - empty, 0.0f);
        d_beliefs[k] = { weight / a, 1 - weight / a, 1 - empty_weight / a, rest / a };
    }

    d_exchange.update(symbol, d_signal, d_beliefs.data(), tuned.ofdm_cell_step, d_messages[symbol]);
}

// The score is the derivative of a cell's log-likelihood by the belief's mean. Where the belief's
// variance v is right, the mean squared score equals the mean curvature (the information equality).
// Their ratio is about the factor by which v is too small (MacKay, Neural Computation, 1992), and
// the noise takes up the difference. So whatever the model lacks is counted as noise.
void time_step::end_round()
{
    std::vector<cell_exchange::evidence>& evidences = d_exchange.evidences;
    for (size_t k = 0; k < d_noise.size(); k++) {
        d_pool.counts[k] = evidences[k].curvature > 1 ? evidences[k].curvature / 2 : 0;
        d_pool.ratios[k] = d_pool.counts[k] > 0 ? evidences[k].scores / evidences[k].curvature : 1;
    }
    d_pool.shrink();

    const channel_state& channel = *d_parts.channel;
    for (size_t k = 0; k < d_noise.size(); k++) {
        if (d_pool.counts[k] == 0)
            continue;
        const float variance = evidences[k].weighted_variance / evidences[k].curvature;
        const float move =
            tuned.ofdm_noise_step * (std::min(d_pool.ratios[k], 4.0f) - 1) * variance;
        const float least = channel.noise_estimated ? 0.4f * d_noise[k] : channel.noise[k];
        d_noise[k] = std::max(d_noise[k] + move, least);
    }
    std::fill(evidences.begin(), evidences.end(), cell_exchange::evidence());
    d_exchange.learn_dc();
}

} // namespace gr::sohe_mimo::dsp::ofdm
