// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/storage.h"

#include <algorithm>
#include <numeric>

namespace gr::sohe_mimo::kernels {

/*!
 * One value of each of 16 independent problems.
 *
 * A problem is too small to fill vectors by itself, so each lane works on its own. The size is
 * the same on every target, and so is every choice that depends on what shares a batch.
 */
struct alignas(max_lanes * sizeof(float)) batch {
    static constexpr size_t size = max_lanes;

    float lane[size] = {};

    batch() = default;
    explicit batch(float value) { std::fill_n(lane, size, value); }
    float& operator[](size_t i) { return lane[i]; }
    float operator[](size_t i) const { return lane[i]; }
    float sum(size_t lanes = size) const { return std::accumulate(lane, lane + lanes, 0.0f); }
};

//! A complex vector in each lane is stored as real rail, imaginary rail, real rail and so on.
using batches = std::vector<batch>;

//! Independent Gaussian beliefs about rails.
struct beliefs {
    explicit beliefs(size_t rails) : mean(rails), variance(rails) {}
    batches mean, variance;
};

//! Gaussian factors exp(shift x - precision x^2 / 2), one for each rail.
struct sites {
    explicit sites(size_t rails) : precision(rails), shift(rails) {}
    batches precision, shift;
};

} // namespace gr::sohe_mimo::kernels
