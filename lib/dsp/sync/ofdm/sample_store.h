// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/storage.h"

namespace gr::sohe_mimo::dsp::ofdm {

using kernels::complex;

/*!
 * The recent samples as [time][antenna], which is how a frame goes out. Zeros stand before the
 * stream's first sample.
 *
 * Copying is most of what synchronizing OFDM costs. So the samples of a frame whose place is known
 * can go straight to where the frame will be written, and are fetched back only after a gap.
 */
class sample_store
{
public:
    /*!
     * \param capacity samples that it must be able to hold at once
     * \param lead     zeros before the first sample
     * \param sc16     whether the inputs hold 16-bit rails, of full scale 1, in place of floats
     */
    sample_store(size_t antennas, size_t capacity, size_t lead, bool sc16);

    //! One past the newest sample.
    int64_t end() const { return d_end; }
    //! A sample that is neither released nor diverted. Later ones follow it.
    const complex* at(int64_t sample) const { return &d_samples[index(sample)]; }

    /*!
     * \param inputs a stream for each antenna, or one that holds them all, from item `first` on;
     *               none for zeros
     * \param frame  takes the samples that are diverted
     */
    void append(const std::vector<const void*>& inputs, size_t first, size_t count, complex* frame);
    //! Lets go of what lies before this sample.
    void release(int64_t sample);

    //! Samples that come from now on, from `frame_start` up to `last`, go to the frame alone.
    void divert(int64_t frame_start, int64_t last);
    //! Takes the diverted samples back.
    void recall(const complex* frame);
    //! Completes a frame. False if NaN or infinity spoils it; an antenna with nothing else gives 0.
    bool write_frame(int64_t start, size_t count, complex* frame);

private:
    size_t index(int64_t sample) const { return (sample - d_origin) * d_antennas; }
    void convert(const std::vector<const void*>& inputs, size_t first, size_t count, complex* to);
    bool
    interleave(const std::vector<const void*>& inputs, size_t first, size_t count, complex* to);
    bool silence_dead_antennas(size_t count, complex* frame) const;
    void compact();

    size_t d_antennas, d_capacity;
    bool d_sc16;
    kernels::aligned_vector<complex> d_samples;
    kernels::matrix d_widened;
    std::vector<const complex*> d_streams;
    //! The first sample in memory, and the oldest that is still needed.
    int64_t d_origin, d_needed;
    int64_t d_end = 0;
    int64_t d_frame_start = 0, d_diverted_first = 0, d_diverted_last = 0;
    //! All samples from this one on are finite.
    int64_t d_finite_from = 0;
};

} // namespace gr::sohe_mimo::dsp::ofdm
