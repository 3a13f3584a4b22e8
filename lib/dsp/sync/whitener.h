// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/algebra.h"

#include <algorithm>
#include <vector>

namespace gr::sohe_mimo::dsp::sync {

using kernels::complex;
using kernels::matrix;

/*!
 * Suppresses interferers by their directions, so that preambles can be found and measured.
 *
 * With the antennas' covariance C = L L^H, the samples L^-1 y are white: each direction in them has
 * unit power, however strong it was. Groups of neighbouring antennas are whitened apart, so the
 * cost grows only linearly with the array.
 *
 * Samples are given as a function of (antenna, time).
 */
class whitener
{
public:
    //! What the samples hold that the covariance is taken from.
    enum class content {
        //! Only noise and interferers, as in the residual of a fit. W = C^-1 is then optimum
        //! combining.
        disturbance,
        //! The signal too. Its directions end up as strong as the interferers' (power inversion),
        //! and a diagonal load keeps the noise's below both.
        all
    };

    explicit whitener(size_t antennas);

    //! Whether a disturbance of this power, over the signal's, is worth a learn(). It is not if one
    //! of about that power was lately found white.
    bool suspects(double disturbance);

    //! \returns whether the antennas are correlated. Only then may the functions below be called.
    template <class Samples>
    bool learn(content kind, size_t count, const Samples& samples)
    {
        for (size_t group = 0; group < d_factors.size(); group++) {
            for (size_t first = 0; first < count; first += piece) {
                gather(group, first, count, samples);
                accumulate(group, first == 0);
            }
        }
        return factorize(kind, count);
    }

    //! y becomes L^-1 y. `samples` gives references.
    template <class Samples>
    void apply(size_t count, const Samples& samples)
    {
        for (size_t group = 0; group < d_factors.size(); group++) {
            for (size_t first = 0; first < count; first += piece) {
                gather(group, first, count, samples);
                kernels::multiply(d_factors[group], d_in, d_out);
                for (size_t k = 0; k < size_of(group); k++)
                    for (size_t t = first; t < std::min(first + piece, count); t++)
                        samples(group * d_group + k, t) = d_out[k][t - first];
            }
        }
    }
    //! For the first `count` rows of [time][antenna].
    void apply_to_rows(matrix& rows, size_t count)
    {
        apply(count, [&](size_t antenna, size_t t) -> complex& { return rows[t][antenna]; });
    }

    size_t group_size() const { return d_group; }
    //! out = rows W
    void weigh(const matrix& rows, matrix& out) const;
    //! 1 / W[k][k]: the power that the other antennas do not explain. 0 for a dead antenna.
    float noise(size_t antenna) const;

private:
    static constexpr size_t piece = 40;

    size_t size_of(size_t group) const { return std::min(d_group, d_antennas - group * d_group); }

    template <class Samples>
    void gather(size_t group, size_t first, size_t count, const Samples& samples)
    {
        for (size_t k = 0; k < d_group; k++) {
            const size_t known = k < size_of(group) ? std::min(piece, count - first) : 0;
            for (size_t t = 0; t < known; t++)
                d_in[k][t] = samples(group * d_group + k, first + t);
            std::fill(d_in[k] + known, d_in[k] + piece, complex());
        }
    }
    void accumulate(size_t group, bool anew);
    bool factorize(content kind, size_t count);

    size_t d_antennas, d_group;
    //! For each group: the sums of y y^H, and then L^-1.
    std::vector<matrix> d_factors;
    matrix d_in, d_out, d_products;
    //! The disturbance that suspects() was last given, and the one that was last found white.
    double d_disturbance = 0, d_white_disturbance = 0;
};

} // namespace gr::sohe_mimo::dsp::sync
