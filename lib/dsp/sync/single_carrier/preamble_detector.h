// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/single_carrier/matched_filter.h"
#include "dsp/sync/single_carrier/preamble.h"
#include "dsp/sync/single_carrier/signal_state.h"
#include "dsp/sync/whitener.h"

namespace gr::sohe_mimo::dsp::sync {

/*!
 * Searches for the sync word at two places in each symbol, at any frequency and channel.
 *
 * The products y[t + lag] conj(y[t]) have lost the channel's phase, and a frequency offset only
 * rotates them all alike. So they add up over the antennas before one correlation with the word's
 * own products. With rho the squared correlation coefficient over L products, -(L - 1) ln(1 - rho)
 * is exponential for Gaussian products, whatever their power, and its sum over the lags has a
 * gamma distribution. That gives the threshold.
 *
 * An interferer's products would add up over the antennas too, so those are whitened first.
 */
class preamble_detector
{
public:
    //! Symbols at which one scan tries the word.
    static constexpr size_t stride = 256;
    //! Symbols that it reads for that.
    static constexpr size_t window = stride + preamble::word_length + 8;

    preamble_detector(const preamble& known, size_t antennas, size_t sps, double false_alarm_rate);

    //! If the word begins within `stride` symbols of `start`, gives the first such place, with its
    //! DC and rough frequency.
    bool scan(matched_filter& filter, instant start, signal_state& found);

private:
    static constexpr size_t lags = 4;
    static constexpr size_t products = preamble::word_length - lags;
    //! A peak lies within this many half symbols of where the threshold is first passed.
    static constexpr size_t peak_reach = 3;
    static constexpr size_t places = stride + peak_reach;

    void read(const matched_filter& filter, matrix& symbols);
    void suppress_interferers();
    void correlate(const matrix& symbols, size_t half);
    double rough_frequency(size_t place);

    size_t d_sps;
    float d_threshold;
    //! The word at each trial frequency.
    matrix d_trials;
    //! The filtered symbols, and those half a symbol later.
    std::array<matrix, 2> d_symbols;
    std::vector<complex> d_dc;
    std::vector<float> d_inverse_power;
    whitener d_whitener;
    matrix d_products;
    std::array<kernels::row_sum, lags> d_correlators;
    //! The product of 1 - rho over the lags, for each half symbol.
    std::vector<float> d_mismatch;
    matrix d_word, d_spectra;
};

} // namespace gr::sohe_mimo::dsp::sync
