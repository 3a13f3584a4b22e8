// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/ofdm/array_view.h"
#include "dsp/sync/ofdm/preamble.h"
#include "dsp/sync/ofdm/sample_store.h"

namespace gr::sohe_mimo::dsp::ofdm {

/*!
 * Searches for the preamble's two repeats, at any frequency and through any echoes.
 *
 * This is Schmidl and Cox's detector, over an array. With L a symbol's length, the products
 * q[t] = y[t + L] conj(y[t]) have lost the channel, so they add up over the antennas. P is their
 * sum over the first word less their sum over the first probe. In noise their phases are uniform,
 * so whatever their sizes, |P|^2 / sum |q|^2 exceeds x with a probability of about exp(-x) or less.
 */
class repeat_detector
{
public:
    struct peak {
        //! Where the preamble begins, to within the echoes.
        int64_t position;
        //! In cycles for each sample, but for a multiple of 1 / L.
        double frequency;
    };

    //! In symbols: the places at which a scan tries the threshold, and those up to which it then
    //! looks for the peak. One repeat alone gives a side lobe 3 symbols before it.
    static constexpr size_t stride = 4, reach = 2 * stride;

    repeat_detector(const preamble& known, size_t antennas, double false_alarm_rate);

    //! Reads up to a preamble's length beyond the reach.
    std::optional<peak> scan(const sample_store& samples, array_view& view, int64_t start);

private:
    //! Each look at a preamble's length of samples gives the products of one stride.
    static constexpr size_t looks = 3;

    void multiply(const complex* samples, array_view& view, complex* products);

    size_t d_lag;
    double d_threshold;
    std::vector<complex> d_ones;
    std::array<matrix, 2> d_symbols;
    //! From the sample d_start on, so that a scan that follows on needs one new look only.
    std::vector<complex> d_products;
    std::optional<int64_t> d_start;
    //! Running sums of q and of |q|^2.
    std::vector<std::complex<double>> d_sums;
    std::vector<double> d_energies;
};

} // namespace gr::sohe_mimo::dsp::ofdm
