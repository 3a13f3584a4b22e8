// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/convert.h"
#include "kernels/storage.h"

// Weights times a frame: out[t][n] = sum over k of conj(filters[n][k]) in[t][k].
namespace gr::sohe_mimo::kernels {

//! Scratch memory for filters of one size, so that applying them allocates nothing.
struct apply_workspace {
    apply_workspace(size_t outputs, size_t inputs);

    aligned_vector<float> weights;         //!< in the order in which the kernel reads them
    aligned_vector<float> scales, offsets; //!< from integer sums to outputs
    aligned_vector<float> rows;            //!< input that had to be widened or padded
};

void apply_float(const matrix& filters,
                 const complex* samples,
                 size_t symbols,
                 complex* out,
                 apply_workspace& workspace);

/*!
 * The same on the levels of ADC codes, in integers. The table must have a slope.
 *
 * Weights are rounded to 8 bits where the CPU has a dot product for them and no filter's rounding
 * step would exceed its `largest_step`. Otherwise they are rounded to 16 bits.
 *
 * \param unfinished null, or the conversion that is writing `codes`. It is finished on the way.
 */
void apply_codes(const matrix& filters,
                 const float* largest_step,
                 const code_table& table,
                 const int8_t* codes,
                 conversion* unfinished,
                 size_t symbols,
                 complex* out,
                 apply_workspace& workspace);

} // namespace gr::sohe_mimo::kernels
