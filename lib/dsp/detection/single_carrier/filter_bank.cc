// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/detection/single_carrier/filter_bank.h"

#include "kernels/algebra.h"

#include <gnuradio/sohe_mimo/limits.h>

#include <cmath>

namespace gr::sohe_mimo::dsp {
namespace {

//! Rounding the weights may add this share to the error: 0.02 dB.
constexpr float rounding_share = 0.005f;

} // namespace

filter_bank::filter_bank(const adc& converter, size_t users, size_t antennas, size_t symbols)
    : d_table(make_code_table(converter)),
      d_level_power(converter.output_power()),
      d_workspace(users, antennas),
      d_scaled(users, antennas),
      d_ones(antennas),
      d_levels(converter.bits() > 0 && d_table.slope == 0 ? symbols * antennas : 0)
{
    d_ones.assign(column_values(antennas, 1), 1);
}

void filter_bank::apply(const matrix& filters,
                        const float* variance,
                        const observations& block,
                        size_t vectors,
                        complex* out)
{
    multiply(filters, variance, block, vectors, out);
    for (size_t user = 0; block.dc && user < filters.rows(); user++) {
        complex passed;
        for (size_t k = 0; k < filters.columns(); k++)
            passed += std::conj(filters[user][k]) * block.dc[k];
        for (size_t vector = 0; vector < vectors; vector++)
            out[vector * filters.rows() + user] -= passed;
    }
}

void filter_bank::multiply(const matrix& filters,
                           const float* variance,
                           const observations& block,
                           size_t vectors,
                           complex* out)
{
    const size_t antennas = filters.columns();
    if (block.samples) {
        kernels::scale_columns(filters, block.scales.inverse(), d_scaled);
        kernels::apply_float(d_scaled, block.samples, vectors, out, d_workspace);
        return;
    }
    if (d_table.slope == 0) {
        if (block.unfinished)
            kernels::advance(*block.unfinished, vectors);
        kernels::dequantize(block.codes, vectors, d_ones, d_table, d_levels.data());
        kernels::apply_float(filters, d_levels.data(), vectors, out, d_workspace);
        return;
    }
    // Each of the 4 K products in an output gains the variance step^2 / 12 x level power.
    float largest_step[limits::users];
    for (size_t user = 0; user < filters.rows(); user++)
        largest_step[user] =
            std::sqrt(3 * rounding_share * variance[user] / (antennas * d_level_power));
    kernels::apply_codes(
        filters, largest_step, d_table, block.codes, block.unfinished, vectors, out, d_workspace);
}

} // namespace gr::sohe_mimo::dsp
