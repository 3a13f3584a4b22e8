// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sinc_table.h"
#include "dsp/sync/correction/corrections.h"
#include "dsp/sync/correction/tone_canceller.h"
#include "kernels/waveform.h"

#include <cstdint>

namespace gr::sohe_mimo::dsp {

/*!
 * Applies corrections to a stream of [time][antenna].
 *
 * Sample n of the output is antenna k's input at the time n x rate + delays[k], and zero where
 * there is none. The result does not depend on how the samples arrive.
 */
class array_corrector
{
public:
    using complex = kernels::complex;

    //! \throws std::invalid_argument
    array_corrector(size_t antennas, const corrections& wanted);

    double rate() const { return d_wanted.rate; }

    //! \returns how many samples it took. It takes more after a read().
    size_t append(const complex* samples, size_t count);
    //! Says that samples are missing before the next one.
    void mark_gap();
    //! Says that no more samples will come.
    void finish();

    bool readable() const;
    //! \returns how many samples it wrote
    size_t read(complex* out, size_t space);

private:
    long double next_time() const { return d_written * static_cast<long double>(d_wanted.rate); }
    complex* row(int64_t time) { return &d_history[(time & (d_rows - 1)) * d_antennas]; }
    void store(const complex* samples);

    size_t d_antennas;
    corrections d_wanted;
    std::vector<tone_canceller> d_tones;
    sinc_table d_table;
    //! Samples that the interpolator reads on each side, and the largest delay.
    int64_t d_reach, d_latest = 0;
    //! A ring of samples whose delays are undone. Its length is a power of two.
    int64_t d_rows = 1024;
    std::vector<complex> d_history, d_scratch;
    int64_t d_taken = 0, d_written = 0, d_end = INT64_MAX;
    kernels::row_sum d_filter;
};

} // namespace gr::sohe_mimo::dsp
