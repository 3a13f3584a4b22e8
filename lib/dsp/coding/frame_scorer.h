// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/grid/symbols.h"

#include <gnuradio/sohe_mimo/link_totals.h>

namespace gr::sohe_mimo::dsp {

//! Compares received frames with the payload that their numbers stand for.
class frame_scorer
{
public:
    frame_scorer(const frame_format& format, uint64_t seed, bool gaussian);

    /*!
     * Overwrites the counts and errors in `totals` with those of one frame of [symbol][user].
     * Symbols that are not finite count as zero.
     * \param labels [data symbol][user], if they are not those of the seeded payload
     */
    void score(const complex* frame,
               uint64_t number,
               link_totals& totals,
               const uint8_t* labels = nullptr);
    size_t labels() const { return d_labels.size(); }

private:
    frame_format d_format;
    uint64_t d_seed;
    bool d_gaussian;
    std::vector<uint8_t> d_labels;
    std::vector<complex> d_gaussian_data;
    uint8_t d_ones[256]; //!< bits set in each label
};

} // namespace gr::sohe_mimo::dsp
