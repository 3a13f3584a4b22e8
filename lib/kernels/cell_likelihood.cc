// SPDX-License-Identifier: GPL-3.0-or-later

#include "kernels/cell_likelihood.h"

#include "kernels/highway_config.h"

#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cell_likelihood.cc"
#include <hwy/foreach_target.h>

#include "kernels/cut_gaussian-inl.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::sohe_mimo::kernels::HWY_NAMESPACE {
namespace {

struct rail_work {
    floats mean, variance, noise, inverse_spread, a, b;
    cut_gaussian cut;
    floats score, curvature;

    HWY_INLINE rail_work() {}
};

//! Takes a rail's own site out of its belief.
template <bool has_sites>
HWY_INLINE void find_cavities(batch_part part, const cell_rows& cells, size_t row, rail_work* work)
{
    const floats noise =
        hn::MulAdd(part(cells.noise_level), all(cells.noise_shape[row]), part(cells.blur[row]));
#pragma GCC unroll 2
    for (size_t rail = 2 * row; rail < 2 * row + 2; rail++, work++) {
        const floats sign = all(rail % 2 ? -1 : 1);
        floats mean = part(cells.mean[rail]);
        floats variance = part(cells.variance[row]);
        if constexpr (has_sites) {
            variance = hn::Max(hn::MulAdd(sign, part(cells.variance_split[row]), variance), all(0));
            const floats precision =
                hn::MulAdd(sign, part(cells.precision_split[row]), part(cells.precision[row]));
            const floats widening =
                all(1) / hn::Max(hn::NegMulAdd(precision, variance, all(1)), all(1e-3f));
            mean = hn::NegMulAdd(variance, part(cells.shift[rail]), mean) * widening;
            variance = variance * widening;
        }
        const floats inverse_spread = all(1) / hn::Sqrt(variance + noise);
        work->mean = mean;
        work->variance = variance;
        work->noise = noise;
        work->inverse_spread = inverse_spread;
        work->a = (part(cells.lower[rail]) - mean) * inverse_spread;
        work->b = (part(cells.upper[rail]) - mean) * inverse_spread;
    }
}

template <cell_shape shape>
HWY_INLINE void find_moments(rail_work* work, size_t count)
{
    if constexpr (shape == cell_shape::interval) {
        for (size_t i = 0; i < count; i++)
            find_edges(work[i].a, work[i].b, work[i].cut);
        for (size_t i = 0; i < count; i++)
            find_mass(work[i].cut);
    }
    for (rail_work* own = work; own < work + count; own++) {
        moments found{ own->a, all(1) };
        if constexpr (shape == cell_shape::interval)
            found = moments_of(own->cut);
        if constexpr (shape == cell_shape::half_line) {
            found = moments_above(hn::Max(own->a, hn::Neg(own->b)));
            found.score = hn::Xor(found.score, hn::And(own->a + own->b, hn::SignBit(df)));
        }
        own->score = found.score;
        own->curvature = found.curvature;
    }
}

HWY_INLINE void write_sites(batch_part part,
                            const rail_work* work,
                            size_t row,
                            float step,
                            cell_rows& cells,
                            floats& found,
                            floats& expected)
{
    const floats level = part(cells.noise_level) * all(cells.noise_shape[row]);
    const auto renew = [=](floats value, batch& site) HWY_ATTR {
        part.put(step < 1 ? hn::MulAdd(all(step), value - part(site), part(site)) : value, site);
    };
    floats precision[2];
#pragma GCC unroll 2
    for (size_t rail = 0; rail < 2; rail++, work++) {
        const floats score = work->score, curvature = work->curvature;
        const floats total = work->variance + work->noise;
        const floats inverse = all(1) / hn::MulAdd(all(1) - curvature, work->variance, work->noise);
        precision[rail] = curvature * inverse;
        renew(hn::MulAdd(curvature, work->mean, score * total * work->inverse_spread) * inverse,
              cells.shift[2 * row + rail]);
        const floats share = level * work->inverse_spread * work->inverse_spread;
        found = hn::MulAdd(share * score, score, found);
        expected = hn::MulAdd(share, curvature, expected);
    }
    renew(all(0.5f) * (precision[0] + precision[1]), cells.precision[row]);
    renew(all(0.5f) * (precision[0] - precision[1]), cells.precision_split[row]);
}

// From a belief to a site is one long chain of dependent steps. Short loops over a strip of rails
// let the processor overlap many chains, where one loop would overlap two.
template <cell_shape shape>
void update_sites(cell_rows& cells, bool has_sites, noise_evidence& evidence)
{
    constexpr size_t strip_rows = 8;
    rail_work work[2 * strip_rows];
    for (batch_part part; part; ++part) {
        floats found = hn::Zero(df), expected = hn::Zero(df);
        for (size_t first = 0; first < cells.rows; first += strip_rows) {
            const size_t rows = std::min(strip_rows, cells.rows - first);
            for (size_t i = 0; i < rows; i++)
                if (has_sites)
                    find_cavities<true>(part, cells, first + i, work + 2 * i);
                else
                    find_cavities<false>(part, cells, first + i, work + 2 * i);
            find_moments<shape>(work, 2 * rows);
            for (size_t i = 0; i < rows; i++)
                write_sites(part,
                            work + 2 * i,
                            first + i,
                            has_sites ? cells.step : 1,
                            cells,
                            found,
                            expected);
        }
        part.put(found, evidence.found);
        part.put(expected, evidence.expected);
    }
}

template <cell_shape shape>
void score(const cell_vector& cells, const batch* candidates, float hopeless, batch& out)
{
    constexpr size_t group = 4; // rails whose masses can be multiplied without underflow
    for (batch_part part; part; ++part) {
        floats sum = hn::Zero(df);
        for (size_t first = 0; first < cells.rails; first += group) {
            floats squares = hn::Zero(df), product = all(1);
            for (size_t rail = first; rail < std::min(first + group, cells.rails); rail++) {
                const float* channel = cells.channel + rail * cells.candidate_rails;
                floats z = hn::Zero(df);
                for (size_t i = 0; i < cells.candidate_rails; i++)
                    z = hn::MulAdd(all(channel[i]), part(candidates[i]), z);
                floats miss = all(cells.lower[rail]) - z;
                if constexpr (shape == cell_shape::half_line) {
                    sum -= surprise_above(hn::Max(miss, z - all(cells.upper[rail])));
                    continue;
                }
                if constexpr (shape == cell_shape::interval) {
                    cut_gaussian cut;
                    find_edges(miss, all(cells.upper[rail]) - z, cut);
                    find_mass(cut);
                    miss = hn::Max(cut.distance, hn::Zero(df));
                    product = product * cut.mass * all(1 / sqrt_two_pi);
                }
                squares = hn::MulAdd(miss, miss, squares);
            }
            if constexpr (shape == cell_shape::interval)
                sum += hn::Log(df, product);
            sum = hn::MulAdd(all(-0.5f), squares, sum);
            if (hn::AllTrue(df, sum < all(hopeless)))
                break;
        }
        part.put(sum, out);
    }
}

} // namespace

void update_cell_sites(cell_rows& cells, bool has_sites, noise_evidence& evidence)
{
    constexpr std::array by_shape = { update_sites<cell_shape::point>,
                                      update_sites<cell_shape::half_line>,
                                      update_sites<cell_shape::interval> };
    by_shape[size_t(cells.shape)](cells, has_sites, evidence);
}

void log_likelihood(const cell_vector& cells, const batch* candidates, float hopeless, batch& out)
{
    constexpr std::array by_shape = { score<cell_shape::point>,
                                      score<cell_shape::half_line>,
                                      score<cell_shape::interval> };
    by_shape[size_t(cells.shape)](cells, candidates, hopeless, out);
}

} // namespace gr::sohe_mimo::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::sohe_mimo::kernels {

HWY_EXPORT(update_cell_sites);
HWY_EXPORT(log_likelihood);

cell_rows::cell_rows(size_t most_rows)
    : lower(2 * most_rows),
      upper(2 * most_rows),
      noise_shape(most_rows, 1),
      blur(most_rows),
      mean(2 * most_rows),
      variance(most_rows),
      variance_split(most_rows),
      shift(2 * most_rows),
      precision(most_rows),
      precision_split(most_rows)
{
}

void update_cell_sites(cell_rows& cells, bool has_sites, noise_evidence& evidence)
{
    HWY_DYNAMIC_DISPATCH(update_cell_sites)(cells, has_sites, evidence);
}

void log_likelihood(const cell_vector& cells, const batch* candidates, float hopeless, batch& out)
{
    HWY_DYNAMIC_DISPATCH(log_likelihood)(cells, candidates, hopeless, out);
}

} // namespace gr::sohe_mimo::kernels
#endif
