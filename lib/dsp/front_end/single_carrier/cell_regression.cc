// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/front_end/single_carrier/cell_regression.h"

namespace gr::sohe_mimo::dsp {

using kernels::batch;
using kernels::packed;

cell_regression::cell_regression(size_t unknowns, size_t most_rows, kernels::cell_shape shape)
    : cells(most_rows),
      prior(2 * unknowns),
      phasors(2 * unknowns),
      posterior(unknowns),
      d_row(unknowns),
      d_real_form(4 * unknowns * most_rows),
      d_hermitian(2 * packed(unknowns, 0) * most_rows),
      d_symmetric(d_hermitian.size()),
      d_gram(unknowns),
      d_covariance(unknowns),
      d_shift(2 * unknowns)
{
    cells.shape = shape;
    for (size_t unknown = 0; unknown < unknowns; unknown++)
        phasors[2 * unknown] = batch(1);
}

void cell_regression::write_row(size_t row)
{
    const size_t unknowns = d_row.size(), terms = d_gram.hermitian.size();
    float *real = &d_real_form[4 * unknowns * row], *imaginary = real + 2 * unknowns;
    float *hermitian = &d_hermitian[terms * row], *symmetric = &d_symmetric[terms * row];
    for (size_t n = 0; n < unknowns; n++) {
        const float a = d_row[n].real(), b = d_row[n].imag();
        *real++ = a;
        *real++ = -b;
        *imaginary++ = b;
        *imaginary++ = a;
        for (size_t m = 0; m <= n; m++) {
            const float c = d_row[m].real(), d = d_row[m].imag();
            *hermitian++ = a * c + b * d;
            *hermitian++ = b * c - a * d;
            *symmetric++ = a * c - b * d;
            *symmetric++ = b * c + a * d;
        }
    }
}

void cell_regression::start(const kernels::beliefs& guess)
{
    d_has_sites = false;
    std::fill(posterior.covariance.begin(), posterior.covariance.end(), batch());
    for (size_t rail = guess.mean.size(); rail < phasors.size(); rail++) {
        posterior.mean[rail] = batch();
        posterior.covariance[packed(rail, rail)] = batch(0.5f);
    }
    for (size_t re = 0, im = 1; re < guess.mean.size(); re += 2, im += 2) {
        batch real, imaginary, variance;
        for (size_t lane = 0; lane < batch::size; lane++) {
            const float c = phasors[re][lane], s = phasors[im][lane];
            real[lane] = c * guess.mean[re][lane] - s * guess.mean[im][lane];
            imaginary[lane] = s * guess.mean[re][lane] + c * guess.mean[im][lane];
            variance[lane] = (guess.variance[re][lane] + guess.variance[im][lane]) / 2;
        }
        posterior.mean[re] = real;
        posterior.mean[im] = imaginary;
        posterior.covariance[packed(re, re)] = posterior.covariance[packed(im, im)] = variance;
    }
}

void cell_regression::update_cells()
{
    const size_t rails = phasors.size(), terms = d_gram.hermitian.size();
    const kernels::factor_table real_form{ d_real_form.data(), 2 * cells.rows, rails, rails, 1 };
    const kernels::factor_table hermitian{ d_hermitian.data(), cells.rows, terms, terms, 1 };
    const kernels::factor_table symmetric{ d_symmetric.data(), cells.rows, terms, terms, 1 };

    kernels::covariance_form(posterior, d_covariance);
    kernels::combine(real_form, posterior.mean.data(), cells.mean.data());
    kernels::combine(hermitian, d_covariance.hermitian.data(), cells.variance.data());
    if (d_has_sites)
        kernels::combine(symmetric, d_covariance.symmetric.data(), cells.variance_split.data());

    kernels::update_cell_sites(cells, d_has_sites, evidence);
    d_has_sites = true;

    kernels::combine(real_form.transposed(), cells.shift.data(), d_shift.data());
    kernels::combine(hermitian.transposed(), cells.precision.data(), d_gram.hermitian.data());
    kernels::combine(symmetric.transposed(), cells.precision_split.data(), d_gram.symmetric.data());
}

} // namespace gr::sohe_mimo::dsp
