// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/single_carrier/pulse.h"
#include "dsp/sync/single_carrier/sample_history.h"
#include "kernels/waveform.h"

namespace gr::sohe_mimo::dsp::sync {

/*!
 * Reads symbols from the history at any timing and frequency, without their DC.
 *
 * The taps are moved to the signal's frequency and fractional delay, so nothing but the filter
 * itself runs at the radio's rate, and it computes only the outputs that are kept.
 */
class matched_filter
{
public:
    //! The most symbols that one tuning covers.
    static constexpr size_t max_symbols = 384;

    matched_filter(const sample_history& history, pulse shape);

    /*!
     * Holds until the history changes.
     * \param peak      where symbol 0 has its peak
     * \param frequency in cycles for each symbol
     * \param phase     of the carrier at symbol 0, in cycles
     */
    void tune(instant peak, size_t symbols, double frequency = 0, double phase = 0);

    //! Writes kernels::padded(count) values, from symbol `first` on.
    void read(size_t antenna, const complex& dc, size_t first, size_t count, complex* out) const;

    //! What a DC of 1 would add to each symbol, but for the filter's gain, which is about 1.
    const complex* rotation() const { return d_rotation.data(); }

private:
    const sample_history& d_history;
    pulse d_pulse;
    kernels::row_sum d_taps;
    complex d_dc_gain;
    kernels::aligned_vector<complex> d_rotation, d_carrier;
};

} // namespace gr::sohe_mimo::dsp::sync
