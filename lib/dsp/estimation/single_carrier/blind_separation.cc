// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/estimation/single_carrier/blind_separation.h"

#include "dsp/front_end/environment.h"
#include "dsp/tuning.h"
#include "kernels/algebra.h"

#include <algorithm>
#include <cmath>

namespace gr::sohe_mimo::dsp {

blind_separation::blind_separation(size_t users, size_t antennas, size_t length)
    : d_search(antennas),
      d_roots(antennas),
      d_components(users + environment::most_directions, length),
      d_outputs(users, length),
      d_filters(users, d_components.rows()),
      d_moments(d_filters),
      d_transposed(length, users),
      d_gains(users, antennas)
{
}

bool blind_separation::remove_users(const matrix& conjugates,
                                    const column_values& weights,
                                    size_t live,
                                    float allowance,
                                    matrix& frame)
{
    const size_t users = d_outputs.rows(), length = frame.rows();
    std::transform(weights.data(), weights.data() + weights.size(), d_roots.data(), sqrtf);
    d_search.rows.resize(length);
    kernels::scale_columns(frame, d_roots, d_search.rows);
    d_search.begin(length, live);
    d_components.resize(0);
    float strongest = 0, total = 0;
    for (size_t i = 0; i < users + environment::most_directions; i++) {
        const float power = d_search.next(i < users ? 0 : allowance);
        if (power == 0)
            break;
        strongest = std::max(strongest, power);
        total += power;
        d_components.resize(i + 1);
        std::copy_n(d_search.scores()[0], length, d_components[i]);
    }
    if (d_components.rows() <= users)
        return false;

    // The components have unit norm, and so a power of 1 / length.
    d_filters.reset(users, d_components.rows());
    d_moments = d_filters;
    kernels::multiply_adjoint(conjugates, d_components, d_filters);
    for (int step = 0;; step++) {
        orthonormalize();
        kernels::multiply(d_filters, d_components, d_outputs);
        if (step == 0 && !is_there_early()) {
            // The filters that the pilots give are then right. But only a burst can be far
            // stronger than a user, and anything weaker may be the users' own motion.
            if (strongest * users < tuned.plain_burst * (total - strongest))
                return false;
            break;
        }
        if (step == tuned.separation_steps)
            break;
        std::for_each(
            d_outputs[0], d_outputs[users], [&](complex& z) { z *= length * std::norm(z); });
        kernels::multiply_adjoint(d_outputs, d_components, d_moments);
        for (size_t user = 0; user < users; user++)
            descend(d_filters[user], d_moments[user]);
    }

    for (size_t t = 0; t < length; t++)
        for (size_t user = 0; user < users; user++)
            d_transposed[t][user] = std::conj(d_outputs[user][t]);
    kernels::multiply(d_outputs, frame, d_gains);
    kernels::subtract_product(d_transposed, d_gains, frame);
    return true;
}

// What lies outside the pilots' span is level over the frame if it is a steady interferer. If it
// only comes later, it is motion or a burst, and the filters that the pilots give are right as they
// are.
bool blind_separation::is_there_early() const
{
    const size_t users = d_outputs.rows(), length = d_outputs.columns();
    const size_t count = (length - users + 3) / 4;
    float outside = 0;
    for (size_t t = users; t < users + count; t++)
        for (size_t i = 0; i < d_components.rows(); i++)
            outside += std::norm(d_components[i][t]) - (i < users ? std::norm(d_outputs[i][t]) : 0);
    return outside / count > tuned.early_share * (d_components.rows() - users) / length;
}

// FastICA's own step, 2 w - m, would as soon go to the positive kurtosis of an interferer's bursts.
// With more of w in it, which is the shift of the shifted power method, it only goes down.
void blind_separation::descend(complex* filter, const complex* moment) const
{
    float length = 0;
    for (size_t i = 0; i < d_filters.columns(); i++)
        length += std::norm(2.0f * filter[i] - moment[i]);
    for (size_t i = 0; i < d_filters.columns(); i++)
        filter[i] = (2 + std::sqrt(length)) * filter[i] - moment[i];
}

// Gram-Schmidt.
void blind_separation::orthonormalize()
{
    const size_t size = d_filters.columns();
    for (size_t user = 0; user < d_filters.rows(); user++) {
        complex* own = d_filters[user];
        for (size_t other = 0; other <= user; other++) {
            complex product;
            for (size_t i = 0; i < size; i++)
                product += own[i] * std::conj(d_filters[other][i]);
            for (size_t i = 0; i < size; i++)
                own[i] = other < user ? own[i] - product * d_filters[other][i]
                                      : own[i] / std::sqrt(product.real() + 1e-30f);
        }
    }
}

} // namespace gr::sohe_mimo::dsp
