// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/frame_clock.h"

#include <cstddef>
#include <deque>
#include <vector>

namespace gr::sohe_mimo::dsp::sync {

//! Finds runs of samples that are exactly zero, on the whole array and on each antenna. Network
//! sources and recorders put them in place of lost samples, so the timing shows no gap there.
class zero_runs
{
public:
    /*!
     * \param sc16        whether the inputs hold 16-bit rails, in place of floats
     * \param sample_span the samples over which the signal keeps about one value
     * \param silence     the samples for which a sender may be silent within a frame
     */
    zero_runs(size_t antennas, bool sc16, size_t sample_span, size_t silence = 0);

    size_t antennas() const { return d_groups.size() - 1; }

    //! \param inputs a stream for each antenna, or one that holds them all, from item `first` on
    void append(const std::vector<const void*>& inputs, size_t first, size_t count);
    //! Lets go of what lies before this sample, but for the newest run.
    void release(int64_t sample);

    //! Whether all antennas have a run together, somewhere in this stretch.
    bool hit_array(instant from, instant to) const;
    //! The antennas that have a run over a part of it. One that is zero throughout is dead.
    std::vector<size_t> antennas_hit(instant from, instant to) const;

private:
    struct run {
        int64_t first, end;
    };

    //! Neighbouring antennas that are searched together.
    struct group {
        size_t first, size;
        //! In samples: the shortest run that counts, and the run that the last sample belongs to.
        size_t shortest, zeros = 0;
        std::deque<run> runs = {};
    };

    template <class Rail>
    void search(group& antennas, const std::vector<const void*>&, size_t first, size_t count) const;

    bool d_sc16;
    int64_t d_end = 0;
    //! Each antenna alone, and then all of them.
    std::vector<group> d_groups;
};

} // namespace gr::sohe_mimo::dsp::sync
