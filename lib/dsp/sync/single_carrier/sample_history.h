// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/frame_clock.h"
#include "kernels/storage.h"

namespace gr::sohe_mimo::dsp::sync {

using kernels::complex;

/*!
 * The recent samples of every antenna, sorted by their place in a symbol.
 *
 * Samples one symbol apart are neighbours in memory, so a filter that gives one output for each
 * symbol reads whole vectors. Zeros stand before the stream's first sample.
 */
class sample_history
{
public:
    //! Symbols of zeros before the first sample.
    static constexpr int lead = 16;

    //! \param capacity symbols that it must be able to hold at once
    sample_history(size_t antennas, size_t sps, size_t capacity);

    size_t antennas() const { return d_antennas; }
    size_t sps() const { return d_sps; }
    //! One past the newest sample.
    int64_t end() const { return d_end; }

    //! \param inputs a stream for each antenna, or one that holds them all, from item `first` on
    void append(const std::vector<const void*>& inputs, size_t first, size_t count);
    void append_zeros(size_t count);
    //! Lets go of what lies before this sample.
    void release(int64_t sample);

    //! A sample of antenna 0, followed by those 1, 2, ... symbols later.
    const complex* at(int64_t sample) const { return d_rows[0] + index(sample); }
    //! Values from an antenna's sample to the same sample of the next antenna.
    size_t antenna_stride() const { return d_rows.stride(); }

private:
    size_t index(int64_t sample) const;
    void make_room(size_t count);
    void compact();

    size_t d_antennas, d_sps, d_capacity;
    //! Row (place in the symbol) x antennas + antenna, as a vector stream deals them out.
    kernels::matrix d_rows;
    //! The samples in column 0 and in the oldest column still needed. Both begin a symbol.
    int64_t d_origin, d_needed;
    int64_t d_end = 0;
};

} // namespace gr::sohe_mimo::dsp::sync
