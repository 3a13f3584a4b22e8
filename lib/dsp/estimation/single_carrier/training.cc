// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/estimation/single_carrier/training.h"

#include "dsp/grid/symbols.h"
#include "kernels/algebra.h"

namespace gr::sohe_mimo::dsp {
namespace {

//! With this many the channel's error adds 3% to the noise for 64 users. More would only cost.
constexpr size_t most_data_symbols = 2048;

} // namespace

size_t training::length_for(const frame_format& format, bool whole_frame)
{
    const frame_layout& layout = format.layout();
    return whole_frame || format.spread_pilots()
               ? layout.samples
               : layout.data.first + std::min(layout.data.count, most_data_symbols);
}

training::training(const frame_format& format, bool whole_frame)
    : d_users(format.users()),
      d_data{ format.layout().data.first,
              format.layout().data.before(length_for(format, whole_frame)) },
      d_mean(length_for(format, whole_frame) * d_users),
      d_next_mean(d_data.count * d_users),
      d_rail_variances(d_next_mean.size()),
      d_variance(d_mean.size()),
      d_totals(d_users),
      d_gram(d_users, d_users),
      d_inverse(d_gram)
{
    write_pilots(format, d_mean.data());
}

void training::clear()
{
    std::fill_n(&d_mean[d_data.first * d_users], d_next_mean.size(), complex());
    std::fill(d_totals.begin(), d_totals.end(), 0.0f);
    d_has_decisions = false;
}

float training::update(soft_frame& frame, const complex* phasors, const matrix& gains)
{
    frame.expect(
        d_data.count, kernels::rails(d_next_mean.data()), kernels::rails(d_rail_variances.data()));
    complex* means = &d_mean[d_data.first * d_users];
    float *variances = &d_variance[d_data.first * d_users], change = 0;
    for (size_t user = 0; user < d_users; user++) {
        float total = 0;
        for (size_t i = user; i < d_next_mean.size(); i += d_users) {
            const complex mean = phasors ? d_next_mean[i] * phasors[i] : d_next_mean[i];
            change += std::norm(mean - means[i]);
            means[i] = mean;
            total += variances[i] = d_rail_variances[i].real() + d_rail_variances[i].imag();
        }
        d_totals[user] = total;
    }
    discount_like_users(gains);
    d_has_decisions = true;
    return change / d_next_mean.size();
}

// The share of user n's channel that lies outside the others' span is 1 / (W_nn (W^-1)_nn).
void training::discount_like_users(const matrix& gains)
{
    kernels::multiply_adjoint_hermitian(gains, gains, d_gram);
    d_inverse = d_gram;
    const bool apart = kernels::invert_hermitian(d_inverse);
    for (size_t n = 0; n < d_users; n++) {
        const float share = apart ? 1 / (d_gram[n][n].real() * d_inverse[n][n].real()) : 0;
        d_totals[n] *= share * share;
    }
}

} // namespace gr::sohe_mimo::dsp
