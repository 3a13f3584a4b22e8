// SPDX-License-Identifier: GPL-3.0-or-later

#include "kernels/phase_filters.h"

#include "kernels/highway_config.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/phase_filters.cc"
#include <hwy/foreach_target.h>

#include "kernels/batch-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::sohe_mimo::kernels::HWY_NAMESPACE {
namespace {

// Standard deviations of each symbol's random steps.
constexpr float phase_walk = 0.004f, frequency_walk = 1e-4f;
constexpr float highest_frequency = 0.2f;
//! Twice the reach of any constellation. A wild sample counts for no more.
constexpr float farthest = 2.5f;

struct state {
    floats phase, frequency, phase_variance, covariance, frequency_variance;

    static HWY_INLINE state load(batch_part part, const phase_belief& from)
    {
        return { part(from.phase),
                 part(from.frequency),
                 part(from.phase_variance),
                 part(from.covariance),
                 part(from.frequency_variance) };
    }

    HWY_INLINE void store(batch_part part, phase_belief& to) const
    {
        part.put(phase, to.phase);
        part.put(frequency, to.frequency);
        part.put(phase_variance, to.phase_variance);
        part.put(covariance, to.covariance);
        part.put(frequency_variance, to.frequency_variance);
    }

    HWY_INLINE state after(float symbols) const
    {
        const floats time = all(symbols), moved = covariance + time * frequency_variance;
        return { phase + time * frequency,
                 frequency,
                 phase_variance + time * (covariance + moved + all(phase_walk * phase_walk)),
                 moved,
                 frequency_variance + all(symbols * frequency_walk * frequency_walk) };
    }

    //! Takes in the sum of Im(symbol conj(decision)), for decisions of this total energy.
    HWY_INLINE void update(floats quadrature, floats energy, floats noise)
    {
        const floats weight = all(1) / hn::MulAdd(phase_variance, energy, noise);
        phase += phase_variance * quadrature * weight;
        frequency = clamp(
            frequency + covariance * quadrature * weight, -highest_frequency, highest_frequency);
        frequency_variance -= covariance * covariance * energy * weight;
        phase_variance *= noise * weight;
        covariance *= noise * weight;
    }
};

struct phasor {
    floats cosine, sine;
};

//! To 1e-4, from the Taylor series at half the angle. It is a third of hn::Cos and hn::Sin.
HWY_INLINE phasor unit_phasor(floats angle)
{
    static constexpr float cosine_terms[] = { 1, -1 / 2.0f, 1 / 24.0f, -1 / 720.0f, 1 / 40320.0f };
    static constexpr float sine_terms[] = { 1, -1 / 6.0f, 1 / 120.0f, -1 / 5040.0f, 1 / 362880.0f };
    constexpr float pi = 3.14159265f;
    const floats half =
        hn::NegMulAdd(hn::Round(angle * all(0.5f / pi)), all(pi), angle * all(0.5f));
    const floats c = polynomial(cosine_terms, half * half),
                 s = half * polynomial(sine_terms, half * half);
    return { c * c - s * s, (c + c) * s };
}

//! The nearest point of a constellation, found in the first quadrant.
struct slicer {
    bool octagon;
    float spacing, top[2];

    explicit slicer(const alphabet& points) : octagon(points.bits == 3)
    {
        for (size_t rail = 0; rail < 2; rail++)
            top[rail] = *std::max_element(points.levels[rail].begin(), points.levels[rail].end());
        spacing = 2 * top[0] / (points.levels[0].size() - 1);
    }

    HWY_INLINE floats rail(size_t which, floats own, floats other) const
    {
        const floats size = hn::Abs(own);
        if (octagon) {
            const floats bound = all(0.41421356f); // tan(pi / 8)
            const floats level =
                hn::IfThenElse(hn::Abs(other) < bound * size, all(1), all(0.70710678f));
            return hn::CopySignToAbs(hn::IfThenZeroElse(size < bound * hn::Abs(other), level), own);
        }
        const floats level =
            hn::MulAdd(hn::Floor(size * all(1 / spacing)), all(spacing), all(spacing / 2));
        return hn::CopySignToAbs(hn::Min(level, all(top[which])), own);
    }
};

//! One vector of filters, with its sums over the symbols of the group in hand.
struct filters {
    state now;
    floats error;
    phasor rotation;
    floats step, quadrature, energy;

    // An implicit constructor is not compiled for the target, which NEON's vectors need.
    HWY_INLINE filters() : now{ all(0), all(0), all(0), all(0), all(0) }, rotation{ all(0), all(0) }
    {
    }

    HWY_INLINE void begin_group()
    {
        rotation = unit_phasor(now.frequency * all((phase_group - 1) / 2.0f) - now.phase);
        step = all(1) - all(0.5f) * now.frequency * now.frequency;
        quadrature = energy = all(0);
    }

    //! Takes in the symbol a + jb.
    HWY_INLINE void observe(const slicer& nearest, floats a, floats b)
    {
        const auto [cosine, sine] = rotation;
        const floats x = a * cosine - b * sine, y = a * sine + b * cosine;
        const floats u = nearest.rail(0, x, y), v = nearest.rail(1, y, x);
        quadrature = hn::NegMulAdd(x, v, hn::MulAdd(y, u, quadrature));
        energy = hn::MulAdd(v, v, hn::MulAdd(u, u, energy));
        error += (x - u) * (x - u) + (y - v) * (y - v);
        rotation = { cosine * step + sine * now.frequency, sine * step - cosine * now.frequency };
    }
};

// Rauch, Tung and Striebel's smoother.
void smooth(batch_part part, std::vector<phase_belief>& path)
{
    for (size_t g = path.size() - 1; g-- > 0;) {
        const state now = state::load(part, path[g]), next = now.after(phase_group);
        const floats phase = part(path[g + 1].phase) - next.phase;
        const floats frequency = part(path[g + 1].frequency) - next.frequency;
        const floats inverse = all(1) / (next.phase_variance * next.frequency_variance -
                                         next.covariance * next.covariance);
        const floats a = inverse * (next.frequency_variance * phase - next.covariance * frequency);
        const floats b = inverse * (next.phase_variance * frequency - next.covariance * phase) +
                         all(phase_group) * a;
        part.put(now.phase + now.phase_variance * a + now.covariance * b, path[g].phase);
        part.put(now.frequency + now.covariance * a + now.frequency_variance * b,
                 path[g].frequency);
    }
}

constexpr size_t parts = batch::size / lanes;

// Each filter is one long chain of dependent steps, so all vectors of them go side by side.
template <size_t count>
void follow(const slicer& nearest, const phase_frame& frame, phase_problem* users)
{
    filters bank[count * parts];
    for (size_t v = 0; v < count * parts; v++) {
        bank[v].now = state::load({ v % parts * lanes }, users[v / parts].prior).after(frame.lead);
        bank[v].error = all(0);
    }
    for (size_t g = 0; g < users->path.size(); g++) {
        for (filters& part : bank)
            part.begin_group();
        for (size_t i = g * phase_group; i < std::min((g + 1) * phase_group, frame.count); i++) {
#pragma GCC unroll 2
            for (size_t u = 0; u < count; u++) {
                const complex symbol = users[u].symbols[i * frame.stride] * users[u].inverse_gain;
                const floats a = all(std::min(std::max(-farthest, symbol.real()), farthest));
                const floats b = all(std::min(std::max(-farthest, symbol.imag()), farthest));
                for (size_t p = 0; p < parts; p++)
                    bank[u * parts + p].observe(nearest, a, b);
            }
        }
        for (size_t v = 0; v < count * parts; v++) {
            state& now = bank[v].now;
            now.update(bank[v].quadrature, bank[v].energy, all(users[v / parts].rail_noise));
            now.store({ v % parts * lanes }, users[v / parts].path[g]);
            now = now.after(phase_group);
        }
    }
    for (size_t v = 0; v < count * parts; v++) {
        phase_problem& user = users[v / parts];
        const batch_part part{ v % parts * lanes };
        part.put(bank[v].error * all(-0.5f / user.rail_noise), user.scores);
        smooth(part, user.path);
    }
}

} // namespace

void sum_residuals(const alphabet& points, const scaled_symbols& in, float* sums)
{
    const slicer nearest(points);
    for (size_t place = 0; place < in.period; place += lanes) {
        floats residual = all(0), power = all(0), real = all(0), imaginary = all(0);
        const auto add = [&](const complex* symbols, size_t i, size_t count) HWY_ATTR {
            const floats factor = hn::LoadU(df, in.factors + (in.factors_repeat ? place : i));
            const floats low = hn::LoadU(df, rails(symbols)),
                         high = hn::LoadU(df, rails(symbols) + lanes);
            const floats x = factor * hn::ConcatEven(df, high, low),
                         y = factor * hn::ConcatOdd(df, high, low);
            const floats u = x - nearest.rail(0, x, y), v = y - nearest.rail(1, y, x);
            residual += hn::IfThenElseZero(hn::FirstN(df, count), hn::MulAdd(u, u, v * v));
            power += hn::MulAdd(x, x, y * y);
            real += x;
            imaginary += y;
        };
        size_t i = place;
        for (; i + lanes <= in.count; i += in.period)
            add(in.symbols + i, i, lanes);
        if (i < in.count) {
            complex last[lanes];
            std::copy(in.symbols + i, in.symbols + in.count, last);
            add(last, i, in.count - i);
        }
        hn::StoreU(residual, df, sums + place);
        hn::StoreU(power, df, sums + in.period + place);
        hn::StoreU(real, df, sums + 2 * in.period + place);
        hn::StoreU(imaginary, df, sums + 3 * in.period + place);
    }
}

void follow_phase(const alphabet& points,
                  const phase_frame& frame,
                  phase_problem* users,
                  size_t count)
{
    const slicer nearest(points);
    if constexpr (parts == 1)
        if (count == 2)
            return follow<2>(nearest, frame, users);
    for (size_t u = 0; u < count; u++)
        follow<1>(nearest, frame, users + u);
}

} // namespace gr::sohe_mimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sohe_mimo::kernels {

HWY_EXPORT(follow_phase);
HWY_EXPORT(sum_residuals);

void sum_residuals(const alphabet& points, const scaled_symbols& in, float* sums)
{
    HWY_DYNAMIC_DISPATCH(sum_residuals)(points, in, sums);
}

void follow_phase(const alphabet& points,
                  const phase_frame& frame,
                  phase_problem* users,
                  size_t count)
{
    HWY_DYNAMIC_DISPATCH(follow_phase)(points, frame, users, count);
}

} // namespace gr::sohe_mimo::kernels
#endif
