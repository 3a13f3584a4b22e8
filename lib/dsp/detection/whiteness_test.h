// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/front_end/channel_state.h"
#include "dsp/tuning.h"

#include <gnuradio/sohe_mimo/frame_format.h>

#include <algorithm>
#include <cmath>

namespace gr::sohe_mimo::dsp {

//! No structure below this power is looked for: 40 dB under a converter's input.
inline constexpr float least_structure = 2e-4f;

/*!
 * The share of the distortion's power that one direction can hold.
 *
 * Its leading terms are the products x_a x_b conj(x_c) of the users' symbols, and each reaches the
 * array from a direction of its own. For N users of constant power, N^2 (N - 1) / 2 of them are not
 * linear in the symbols; with BPSK, N (N - 1) (N - 2) / 6. The rest of the input spreads the
 * distortion over all directions.
 *
 * \param signal_share the users' share of a converter's input
 */
inline float distortion_concentration(const frame_format& format, float signal_share)
{
    const float n = format.users();
    const float directions = n * (n - 1) * (format.bits_per_symbol() == 1 ? (n - 2) / 6 : n / 2);
    return std::pow(std::clamp(signal_share, 0.0f, 1.0f), 3.0f) /
           std::max(directions / tuned.distortion_concentration, 1.0f);
}

/*!
 * Whether a few rows of residuals point every way, as noise does. It is cheap enough for every
 * frame.
 *
 * The squared cosine between two rows has the mean tr(R^2) / tr(R)^2, where R is their covariance.
 * Outside the users' span that is 1 / (K - N) for white noise. A part with the share a of the power
 * in d dimensions adds a^2 / d: an interferer has one, and the channel's change has N. So has the
 * estimate's error, which is allowed for, as the distortion is.
 */
class whiteness_test
{
public:
    /*!
     * \param error      the variance of all users' channel errors, over the disturbance's
     * \param uncancelled the share of that error which the rows' products still hold
     * \param distortion see distortion_power()
     */
    whiteness_test(const frame_format& format,
                   const observations& frame,
                   const channel_state& channel,
                   float error,
                   float uncancelled,
                   float distortion)
        : d_format(format),
          d_spare(std::max<float>(frame.scales.live(), format.users() + 1) - format.users()),
          d_error(error),
          d_uncancelled(uncancelled),
          d_distortion(effective_distortion(channel.noise, frame.scales, distortion)),
          d_disturbance(effective_noise(channel.noise, frame.scales, distortion) + d_distortion)
    {
    }

    //! Takes a pair of rows, each antenna weighted by the inverse of its disturbance.
    void add(float squared_product, float power, float other_power)
    {
        const float least = d_spare * least_structure / d_disturbance;
        d_sum += squared_product / ((power + least) * (other_power + least));
        d_power += power + other_power;
        d_pairs++;
    }

    //! Each squared cosine is about exponential, so their mean deviates by 1 / sqrt(pairs).
    bool passes(float deviations = tuned.whiteness_deviations) const
    {
        // A noise power that is given leaves the interferers out, but the rows' power has them.
        const float disturbance =
            d_disturbance * std::max(d_power / (2 * d_pairs * d_spare * (1 + d_error)), 1.0f);
        const float error_share = d_error / (1 + d_error);
        const float distortion_share = d_distortion / disturbance * (1 - error_share);
        const float concentration =
            distortion_concentration(d_format, 1 - (disturbance - d_distortion) / 2);
        const float expected = 1 / d_spare +
                               std::pow(d_uncancelled * error_share, 2.0f) / d_format.users() +
                               distortion_share * distortion_share * concentration;
        return !(d_sum > expected * (d_pairs + deviations * std::sqrt(d_pairs)));
    }

    //! The antennas less the users: the mean power of a row.
    float spare() const { return d_spare; }

private:
    const frame_format& d_format;
    float d_spare, d_error, d_uncancelled, d_distortion, d_disturbance;
    float d_sum = 0, d_power = 0, d_pairs = 0;
};

} // namespace gr::sohe_mimo::dsp
