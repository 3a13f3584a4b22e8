// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/phase_tracker.h"

namespace gr::sohe_mimo::dsp {
namespace {

//! Symbols that share one update of the filter.
constexpr int group = 4;

// Standard deviations: of the frequency before the frame, and of each symbol's random steps.
constexpr float frequency_spread = 0.02f;
constexpr float phase_walk = 0.004f, frequency_walk = 1e-4f;

//! Calls `use(index, exp(-j phase))` for the symbols of a group.
template <class Use>
void for_group(int first, int end, float phase, float frequency, Use use)
{
    complex turn = std::polar(1.0f, frequency * (group - 1) / 2 - phase);
    const complex step(1 - frequency * frequency / 2, -frequency);
    for (int index = first; index < std::min(first + group, end); index++, turn *= step)
        use(index, turn);
}

} // namespace

phase_tracker::belief phase_tracker::belief::after(float symbols) const
{
    const float moved = covariance + symbols * frequency_variance;
    return { phase + symbols * frequency,
             frequency,
             phase_variance + symbols * (covariance + moved + phase_walk * phase_walk),
             moved,
             frequency_variance + symbols * frequency_walk * frequency_walk };
}

phase_tracker::phase_tracker(const frame_format& format)
    : d_format(format), d_slicer(format), d_beliefs((format.data_symbols() + group - 1) / group)
{
}

//! Calls `use(place among the frame's data, exp(-j phase))` for each of a user's symbols.
template <class Use>
void phase_tracker::for_symbols(Use use) const
{
    const int users = d_format.users();
    for (size_t g = 0; g < d_beliefs.size(); g++)
        for_group(g * group,
                  d_format.data_symbols(),
                  d_beliefs[g].phase,
                  d_beliefs[g].frequency,
                  [&](int index, complex turn) { use(index * users, turn); });
}

void phase_tracker::track(complex* frame, size_t user, float gain, float sinr)
{
    if (!(gain > 0 && sinr > 0))
        return std::fill(d_beliefs.begin(), d_beliefs.end(), belief{});
    complex* data = frame + d_format.pilots() * d_format.users() + user;
    filter(data, gain, sinr);
    smooth();
    for_symbols([data](int place, complex turn) { data[place] *= turn; });
}

void phase_tracker::write_turns(complex* turns) const
{
    for_symbols([turns](int place, complex turn) { turns[place] = std::conj(turn); });
}

void phase_tracker::filter(const complex* data, float gain, float sinr)
{
    const int users = d_format.users();
    const complex* points = d_format.constellation().data();
    const float noise = 0.5f / std::min(sinr, 1e4f), inverse_gain = 1 / gain;

    // The channel estimate holds the phase at the middle of the pilots.
    belief now{ 0, 0, noise / d_format.pilots(), 0, frequency_spread * frequency_spread };
    now = now.after((d_format.pilots() + group) / 2.0f);
    for (size_t g = 0; g < d_beliefs.size(); g++) {
        float quadrature = 0, energy = 0;
        for_group(g * group,
                  d_format.data_symbols(),
                  now.phase,
                  now.frequency,
                  [&](int index, complex turn) {
                      const complex symbol = data[index * users] * turn * inverse_gain;
                      const complex decided = points[d_slicer.label(symbol)];
                      quadrature += (symbol * std::conj(decided)).imag();
                      energy += std::norm(decided);
                  });
        const float weight = 1 / (now.phase_variance * energy + noise);
        // No decision is further off than this, but a wild sample can seem so.
        const float surprise = std::clamp(quadrature, -energy, energy) * weight;
        now.phase += now.phase_variance * surprise;
        now.frequency = std::clamp(now.frequency + now.covariance * surprise, -0.2f, 0.2f);
        now.frequency_variance -= now.covariance * now.covariance * energy * weight;
        now.phase_variance *= noise * weight;
        now.covariance *= noise * weight;
        d_beliefs[g] = now;
        now = now.after(group);
    }
}

// Rauch, Tung and Striebel's smoother.
void phase_tracker::smooth()
{
    for (size_t g = d_beliefs.size() - 1; g-- > 0;) {
        belief& now = d_beliefs[g];
        const belief expected = now.after(group);
        const float phase = d_beliefs[g + 1].phase - expected.phase;
        const float frequency = d_beliefs[g + 1].frequency - expected.frequency;
        const float inverse = 1 / (expected.phase_variance * expected.frequency_variance -
                                   expected.covariance * expected.covariance);
        const float a =
            inverse * (expected.frequency_variance * phase - expected.covariance * frequency);
        const float b =
            inverse * (expected.phase_variance * frequency - expected.covariance * phase) +
            group * a;
        now.phase += now.phase_variance * a + now.covariance * b;
        now.frequency += now.covariance * a + now.frequency_variance * b;
    }
}

} // namespace gr::sohe_mimo::dsp
