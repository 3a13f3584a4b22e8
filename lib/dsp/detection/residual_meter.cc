// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/detection/residual_meter.h"

#include "dsp/grid/frame_layout.h"
#include "kernels/gaussian.h"
#include "kernels/phase_filters.h"

#include <cmath>
#include <numeric>

namespace gr::sohe_mimo::dsp {

using kernels::batch;
using kernels::complex;

//! See kernels::sum_residuals().
constexpr size_t kinds_of_sum = 4;

residual_meter::residual_meter(const frame_format& format)
    : residual(format.users()),
      power(format.users()),
      squared_mean(format.users()),
      d_format(format),
      d_alphabet(format.constellation()),
      d_inverse_gains((format.data_symbols() + batch::size) * format.users(), 1),
      d_sums(kinds_of_sum * batch::size * format.users())
{
    // The integral is a mean over fixed draws. So many give it to 2%.
    constexpr size_t draws = 4096;
    std::vector<complex> noise(draws), symbols(draws);
    kernels::gaussian_generator({ 0, 0, 0 }).fill(noise.data(), draws, 1);
    const std::vector<complex>& points = format.constellation();
    for (size_t step = 1; step < d_errors.size(); step++) {
        d_errors[step] = std::exp2((step - 29.0f) / 2);
        for (size_t i = 0; i < draws; i++)
            symbols[i] = points[i % points.size()] + std::sqrt(d_errors[step]) * noise[i];
        kernels::sum_residuals(d_alphabet,
                               { symbols.data(), draws, batch::size, d_inverse_gains.data(), true },
                               d_sums.data());
        d_residuals[step] = std::accumulate(&d_sums[0], &d_sums[batch::size], 0.0f) / draws;
    }
}

float residual_meter::interpolate(const table& from, const table& to, float value)
{
    const size_t i = std::upper_bound(from.begin() + 1, from.end() - 1, value) - from.begin();
    return to[i - 1] + (value - from[i - 1]) * (to[i] - to[i - 1]) / (from[i] - from[i - 1]);
}

void residual_meter::set_gains(const float* gains, bool by_block)
{
    const frame_layout& layout = d_format.layout();
    const size_t users = layout.users;
    // An unbiased detector has the same gain in every block, but for rounding.
    d_gains_repeat = true;
    for (size_t i = users; by_block && i < layout.blocks() * users; i++)
        d_gains_repeat &= std::abs(gains[i] - gains[i - users]) <= 1e-5f * gains[i];
    for (size_t vector = 0; vector < (d_gains_repeat ? 1 : layout.data.count); vector++) {
        const float* own = d_gains_repeat ? gains : gains + layout.block_of(vector) * users;
        for (size_t user = 0; user < users; user++)
            d_inverse_gains[vector * users + user] = own[user] > 1e-12f ? 1 / own[user] : 0;
    }
    for (size_t done = users; d_gains_repeat && done < batch::size * users; done *= 2)
        std::copy_n(d_inverse_gains.begin(), done, d_inverse_gains.begin() + done);
}

void residual_meter::measure(const complex* data, size_t first, size_t count)
{
    const size_t users = residual.size(), period = std::lcm(batch::size, users);
    const float* factors = &d_inverse_gains[d_gains_repeat ? 0 : first * users];
    kernels::sum_residuals(d_alphabet,
                           { data + first * users, count * users, period, factors, d_gains_repeat },
                           d_sums.data());
    const float share = 1.0f / count;
    for (size_t user = 0; user < users; user++) {
        // The four chains of additions overlap.
        float sums[kinds_of_sum] = {};
        for (size_t i = user; i < period; i += users)
            for (size_t kind = 0; kind < kinds_of_sum; kind++)
                sums[kind] += d_sums[kind * period + i];
        residual[user] = share * sums[0];
        power[user] = share * sums[1];
        squared_mean[user] = std::norm(share * complex(sums[2], sums[3]));
    }
}

} // namespace gr::sohe_mimo::dsp
