// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sinc_table.h"
#include "kernels/waveform.h"

namespace gr::sohe_mimo::dsp::radio {

using kernels::complex;
using kernels::matrix;

//! Samples that the simulator makes at once. The timing stands still within them.
inline constexpr size_t block_length = 64;

//! Reads the senders' waveforms at the receiver's sampling instants, over each path.
class resampler
{
public:
    /*!
     * \param ray_delays   in samples, as [sender][path]
     * \param taps         of the interpolating filter
     * \param delay        of all rays
     * \param clock_offset the share by which the senders' clock runs faster
     */
    resampler(size_t senders,
              std::vector<double> ray_delays,
              int taps,
              double delay,
              double clock_offset);

    //! Samples that the next block still needs.
    size_t wanted() const;
    //! \param inputs a stream for each sender, or one that holds them all, from item `first` on
    void append(const std::vector<const void*>& inputs, size_t first, size_t count);
    //! Says that silence follows.
    void finish() { d_finished = true; }
    //! Whether every sender's last sample has been read.
    bool drained() const;

    //! Needs wanted() == 0. Writes block_length samples of each ray, from `first_row` on.
    void read(matrix& block, size_t first_row);

private:
    //! The sender's sample, whole or not, that the next block begins with.
    long double time_of(double ray_delay) const;
    int64_t needed_end() const;

    double d_delay, d_clock_offset;
    //! In samples.
    std::vector<double> d_ray_delays;
    double d_earliest, d_latest;
    int d_tap_count;
    sinc_table d_taps;
    matrix d_samples;
    //! The samples in column 0, and after the last that is filled.
    int64_t d_origin, d_end = 0;
    uint64_t d_position = 0;
    bool d_finished = false;
    kernels::row_sum d_filter;
};

} // namespace gr::sohe_mimo::dsp::radio
