// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/detection/single_carrier/linear_detector.h"

#include "kernels/algebra.h"

#include <gnuradio/sohe_mimo/limits.h>

#include <cmath>

namespace gr::sohe_mimo::dsp {

linear_detector::linear_detector(const linear_rule& rule,
                                 const adc& converter,
                                 const std::vector<complex>& constellation,
                                 size_t users,
                                 size_t antennas,
                                 size_t vectors)
    : d_users(users),

      d_weights(rule, converter, users, antennas),
      d_predictor(converter, users, antennas),
      d_filters(converter, users, antennas, vectors),
      d_quality(users)
{
    for (const complex point : constellation)
        d_energy_variance += std::pow(std::norm(point) - 1, 2) / constellation.size();
}

bool linear_detector::detect(const observations& block,
                             size_t vectors,
                             const channel_estimate& channel,
                             const disturbance& rest,
                             complex* symbols)
{
    const linear_rule::scaling scaling = d_weights.rule().scales;
    if (!d_weights.compute(channel.gains, rest, block.scales))
        return false;
    d_predictor.predict(
        d_weights.filters(), d_weights.response(), channel, rest, block.scales, d_quality);
    if (scaling == linear_rule::scaling::unbiased && channel.error_factor > 0)
        remove_gain();
    d_filters.apply(d_weights.filters(), d_quality.variance.data(), block, vectors, symbols);
    if (scaling == linear_rule::scaling::unit_norm)
        normalize(symbols, vectors);
    return true;
}

// Eq. 63 is unbiased for the channel that it is given. An estimate's error lengthens each column,
// so on an estimate the same formula shrinks the symbols: to 0.66 at 1 bit with N pilots.
void linear_detector::remove_gain()
{
    float factors[limits::users];
    for (size_t user = 0; user < d_users; user++) {
        float& gain = d_quality.gain[user];
        // Where the output is nearly all error, that error is not raised beyond a power of 4.
        const float rms = std::sqrt(gain * gain + d_quality.variance[user]);
        factors[user] = gain > 1e-3f ? 1 / std::max(gain, rms / 2) : 1;
        gain *= factors[user];
        d_quality.variance[user] *= factors[user] * factors[user];
    }
    kernels::scale_rows(factors, d_weights.filters());
}

void linear_detector::normalize(complex* symbols, size_t vectors)
{
    for (complex* vector = symbols; vector < symbols + vectors * d_users; vector += d_users) {
        float energy = 0;
        for (size_t user = 0; user < d_users; user++)
            energy += std::norm(vector[user]);
        const float factor = energy > 0 ? std::sqrt(d_users / energy) : 0;
        for (size_t user = 0; user < d_users; user++)
            vector[user] *= factor;
    }
    // The norm that was sent varies too, by half the deviation of its square, and forcing it is an
    // error of its own. The output has unit power, which gain and variance share.
    const float forced = d_energy_variance / (4 * d_users);
    for (size_t user = 0; user < d_users; user++) {
        const float sinr = d_quality.sinr(user) / (1 + d_quality.sinr(user) * forced);
        d_quality.variance[user] = 1 / (1 + sinr);
        d_quality.gain[user] = std::sqrt(sinr / (1 + sinr));
    }
}

} // namespace gr::sohe_mimo::dsp
