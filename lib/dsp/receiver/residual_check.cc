// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/receiver/residual_check.h"

#include "dsp/grid/frame_layout.h"
#include "dsp/tuning.h"

#include <gnuradio/sohe_mimo/limits.h>

#include <cmath>
#include <numeric>

namespace gr::sohe_mimo::dsp {
namespace {

//! Standard deviations. A Gaussian exceeds them once in 740 times.
constexpr float significant = 3;
//! A shortfall stays a number, though symbols too large for a float have an infinite error.
constexpr float largest = 1e15f;
constexpr int most_gain_steps = 6;

} // namespace

residual_check::residual_check(const frame_format& format)
    : d_format(format),
      d_deviation(1 / std::sqrt(float(format.data_symbols()))),
      d_least_shortfall(std::max(tuned.least_shortfall, 1 + significant * d_deviation)),
      d_meter(format),
      d_soft(format),
      d_users(format.users()),
      d_gains(format.layout().blocks() * format.users()),
      d_sinr(d_gains.size()),
      d_stretches((format.data_symbols() + batch::size - 1) / batch::size * format.users())
{
}

void residual_check::apply(const complex* frame, frame_quality& quality)
{
    const complex* data = d_format.layout().data_of(frame);
    std::fill(d_users.begin(), d_users.end(), user_state{ 1, 0, 0, 1 });
    std::vector<float>& shortfall = quality.shortfall;
    shortfall.resize(d_users.size(), 1);
    for (float& own : shortfall)
        own = own > d_least_shortfall ? std::min(own, largest) : 1;
    if (falls_short(data, quality))
        lower(quality);

    if (*std::max_element(shortfall.begin(), shortfall.end()) == 1)
        shortfall.clear();
    else if (!quality.llrs.empty())
        limit_llrs(data, quality);
}

bool residual_check::falls_short(const complex* data, const frame_quality& quality)
{
    set_gains(quality);
    // Most frames of a linear detector end after this one quick pass. The others fit their SINR to
    // the whole frame themselves, which can hide a burst.
    if (quality.llrs.empty()) {
        d_meter.measure(data, 0, d_format.data_symbols());
        d_is_biased = *std::max_element(d_meter.squared_mean.begin(), d_meter.squared_mean.end()) >
                      tuned.offset_screen * d_deviation * d_deviation;
        bool contradicted = false;
        for (size_t user = 0; user < d_users.size(); user++)
            contradicted |= contradicts(user, quality.sinr[user]);
        if (!contradicted)
            return false;
    }

    measure_errors(data);
    for (int step = 0; step < most_gain_steps && lower_gains(quality); step++)
        measure_errors(data);

    bool any = false;
    for (size_t user = 0; user < d_users.size(); user++) {
        user_state& own = d_users[user];
        // What chance may add to the predicted error is not counted. Only the worse frames are
        // corrected, so the mean over a healthy link's frames would otherwise be too low.
        const float chance = (d_least_shortfall - 1) / quality.shortfall[user];
        const float ratio = std::min(quality.sinr[user] * own.error - chance, largest);
        if (ratio > 1) {
            own.shortfall = ratio;
            any = true;
        } else {
            own.gain = 1;
        }
    }
    return any;
}

void residual_check::lower(frame_quality& quality) const
{
    const size_t users = d_users.size();
    for (size_t user = 0; user < users; user++)
        quality.shortfall[user] *= d_users[user].shortfall;
    for (size_t i = 0; i < quality.gain.size(); i++)
        quality.gain[i] *= d_users[i % users].gain;
    for (std::vector<float>* sinr : { &quality.sinr, &quality.bin_sinr })
        for (size_t i = 0; i < sinr->size(); i++)
            (*sinr)[i] /= d_users[i % users].shortfall;
}

// The cube root of a mean of n complex squares is nearly Gaussian, with a variance of 1 / 9n.
bool residual_check::is_uneven() const
{
    const size_t users = d_users.size(), count = d_stretches.size() / users;
    const float limit =
        std::pow(1 + tuned.whiteness_deviations / std::sqrt(9.0f * batch::size * users), 3.0f);
    float means[limits::users];
    for (size_t user = 0; user < users; user++)
        means[user] = std::accumulate(
                          &d_stretches[user * count], &d_stretches[user * count] + count, 1e-30f) /
                      count;
    for (size_t i = 0; i < d_format.data_symbols() / batch::size; i++) {
        float sum = 0;
        for (size_t user = 0; user < users; user++)
            sum += d_stretches[user * count + i] / means[user];
        if (sum > limit * users)
            return true;
    }
    return false;
}

//! Whether the residuals are too large for this SINR, or the symbols too small.
bool residual_check::contradicts(size_t user, float sinr) const
{
    const float margin = significant * d_deviation;
    return sinr > 0 && (d_meter.residual[user] > (1 + margin) * d_meter.residual_of(1 / sinr) ||
                        d_meter.power[user] < (1 - margin) * (1 + 1 / sinr));
}

void residual_check::set_gains(const frame_quality& quality)
{
    const size_t users = d_users.size();
    for (size_t first = 0; first < d_gains.size(); first += users)
        for (size_t user = 0; user < users; user++)
            d_gains[first + user] =
                d_users[user].gain * (quality.gain.empty() ? 1 : quality.gain[first + user]);
    d_meter.set_gains(d_gains.data(), true);
}

// D(v) is concave, so one mean over the frame would make too little of a burst, or of a few bins.
// A stretch of vectors that stands out from that mean is therefore converted by itself.
void residual_check::measure_errors(const complex* data)
{
    const size_t vectors = d_format.data_symbols(), count = d_stretches.size() / d_users.size();
    const auto length = [&](size_t i) { return std::min(batch::size, vectors - i * batch::size); };
    for (user_state& own : d_users)
        own.power = 0;
    for (size_t i = 0; i < count; i++) {
        d_meter.measure(data, i * batch::size, length(i));
        for (size_t user = 0; user < d_users.size(); user++) {
            d_stretches[user * count + i] = d_meter.residual[user];
            d_users[user].power += d_meter.power[user] * length(i) / vectors;
        }
    }
    for (size_t user = 0; user < d_users.size(); user++) {
        const float* residuals = &d_stretches[user * count];
        const float limit = (1 + significant / std::sqrt(float(batch::size))) *
                            std::accumulate(residuals, residuals + count, 0.0f) / count;
        float outstanding = 0, rest = 0, others = 0;
        for (size_t i = 0; i < count; i++) {
            if (residuals[i] > limit) {
                outstanding += length(i) * d_meter.error_of(residuals[i]);
            } else {
                rest += length(i) * residuals[i];
                others += length(i);
            }
        }
        d_users[user].error = (outstanding + others * d_meter.error_of(rest / others)) / vectors;
    }
}

// Symbols of gain g and error v have the power g^2 (1 + v). If they have less, the channel estimate
// holds something besides the user, and the gain is too high. That hides the error: noise of unit
// power is never far from a point of 16-QAM. So g is lowered until chance explains what is missing.
bool residual_check::lower_gains(const frame_quality& quality)
{
    bool lowered = false;
    for (size_t user = 0; user < d_users.size(); user++) {
        user_state& own = d_users[user];
        const float share = own.power / (1 + own.error);
        if (quality.sinr[user] > 0 && share < 1 - (own.gain < 1 ? 1 : significant) * d_deviation) {
            own.gain *= std::sqrt(std::max(share, 0.1f));
            lowered = true;
        }
    }
    if (lowered)
        set_gains(quality);
    return lowered;
}

// No bit stays surer than the symbols themselves make it.
void residual_check::limit_llrs(const complex* data, frame_quality& quality)
{
    const size_t users = d_users.size(), bits = d_format.bits_per_symbol();
    set_gains(quality);
    for (size_t i = 0; i < d_sinr.size(); i++)
        d_sinr[i] = quality.sinr[i % users] * quality.shortfall[i % users];
    d_soft.read_linear(data, d_gains.data(), d_sinr.data(), soft_frame::claim::contradicted);
    for (size_t user = 0; user < users; user++) {
        if (quality.shortfall[user] == 1)
            continue;
        for (size_t first = user * bits; first < quality.llrs.size(); first += users * bits)
            for (size_t i = first; i < first + bits; i++)
                quality.llrs[i] = std::clamp(
                    quality.llrs[i], -std::abs(d_soft.llrs[i]), std::abs(d_soft.llrs[i]));
    }
}

} // namespace gr::sohe_mimo::dsp
