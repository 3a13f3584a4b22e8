// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/cell_likelihood.h"
#include "kernels/convert.h"
#include "kernels/fft.h"

namespace gr::sohe_mimo::kernels {

// Work on one strip of antennas while it is in the cache, before and after its FFT. A batch of
// factors holds each antenna's on both of its rails, and a batch of sums has a sum for each rail.

//! Some columns of a frame: `count` rows that are `step` rails apart, and `width` rails of each.
template <class Rail>
struct window {
    const Rail* first;
    size_t step, width, count;
};

//! strip = (gains x level + offset) x phasors. The gains past the window's width must be 0.
struct loading {
    batch gains;
    batch offset = {};
    const complex* phasors = nullptr; //!< null for neither offset nor rotation
};
void load_codes(const window<int8_t>& codes,
                const code_table& table,
                const loading& how,
                batch* strip);
void load_samples(const window<float>& samples, const loading& how, batch* strip);

//! sums[rail] += the rail's codes, as load_codes() limits them. The window may be of any width.
void add_codes(const window<int8_t>& codes, const code_table& table, int32_t* sums);

//! strip = strip x phasors
void rotate_strip(const complex* phasors, size_t count, batch* strip);
//! strip = strip x conj(phasors) + offset
void derotate_strip(const batch& offset, const complex* phasors, size_t count, batch* strip);

//! Some places in a strip, or with a null list its first `count`.
struct places {
    const uint32_t* list;
    size_t count;
};

struct strip_sums {
    batch values, squares;
};
void add_sums(const batch* strip, places where, strip_sums& sums);

//! out = a x + b y. It may be done in place.
void blend(
    const batch& a, const batch* x, const batch& b, const batch* y, places where, batch* out);

//! Over a strip's samples: the sums of the curvature, and of the squared score.
struct cell_evidence {
    batch curvature, scores;
};

/*!
 * With a Gaussian belief about a rail, let L(m) be the log-probability of the rail's ADC cell as a
 * function of the belief's mean m, in standard deviations. The score is L'(m), and the curvature
 * -L''(m). Cutting the belief to the cell moves its mean by the first, and takes the second's share
 * of its variance.
 *
 * \param codes as floats
 * \param strip the beliefs' means; it gets the scores
 */
cell_evidence score_cells(const batch* codes,
                          const code_table& table,
                          const batch& inverse_deviation,
                          size_t count,
                          batch* strip);

} // namespace gr::sohe_mimo::kernels
