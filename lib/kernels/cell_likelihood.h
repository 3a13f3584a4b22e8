// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/batch.h"

// What it says about a rail z that z + Gaussian noise fell into an ADC cell.
namespace gr::sohe_mimo::kernels {

//! The simpler shapes are faster: a point is an unquantized sample, a half line is one bit.
enum class cell_shape { point, half_line, interval };

//! Stands for infinity as the edge of an outer cell.
inline constexpr float far_edge = 1e4f;

//! The cells of complex observations, what is believed of them, and their Gaussian sites.
struct cell_rows {
    explicit cell_rows(size_t most_rows);

    size_t rows = 0;
    cell_shape shape = cell_shape::interval;
    //! The share of the way to its new value that a site moves, once it has one.
    float step = 1;

    //! For each rail.
    batches lower, upper;
    //! A rail's noise variance is noise_level x noise_shape[row] + blur[row].
    batch noise_level;
    std::vector<float> noise_shape;
    batches blur;

    //! The belief, sites included. A row's rails have variance +- variance_split.
    batches mean, variance, variance_split;
    //! The sites. A row's rails have precision +- precision_split.
    batches shift, precision, precision_split;
};

//! How well noise_level fits. The two are equal, on average, where it is right.
struct noise_evidence {
    batch found, expected;
};

/*!
 * One step of expectation propagation: each site becomes the Gaussian that moves the mean and
 * variance of its rail as the cell does. With `has_sites` false the belief includes none yet,
 * and has no variance_split.
 */
void update_cell_sites(cell_rows& cells, bool has_sites, noise_evidence& evidence);

//! One received vector, with each rail over the standard deviation of its noise.
struct cell_vector {
    size_t rails, candidate_rails;
    cell_shape shape;
    const float *lower, *upper;
    const float* channel; //!< [rail][candidate rail]
};

/*!
 * The log-likelihood of each lane's candidate, but for a constant. It is never positive.
 * Once all lanes are below `hopeless` it stops, and gives bounds that are below that too.
 */
void log_likelihood(const cell_vector& cells, const batch* candidates, float hopeless, batch& out);

} // namespace gr::sohe_mimo::kernels
