// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/grid/resource_grid.h"
#include "dsp/grid/slot_layout.h"

#include <optional>

namespace gr::sohe_mimo::dsp {

//! Some consecutive items of a frame.
struct item_range {
    size_t first = 0, count = 0;

    size_t end() const { return first + count; }
    bool contains(size_t item) const { return item >= first && item < end(); }
    //! How many of them come before this item of the frame.
    size_t before(size_t item) const { return std::clamp(item, first, end()) - first; }
};

/*!
 * The map of a frame: where its pilots and data lie, and which data share a channel.
 *
 * A coherence block is a set of symbol vectors that see one channel matrix. A single-carrier frame
 * is one block, and an OFDM frame has one for each used bin.
 */
struct frame_layout {
    size_t users;
    //! On a stream of user symbols, in this order. Only spread pilots have a part after the data.
    item_range pilots, data, last_pilots;
    //! Items on a stream of antenna samples.
    size_t samples;
    //! Where the elements lie in time and frequency. Empty for a single carrier.
    std::optional<ofdm::resource_grid> ofdm;
    //! For 5G NR alone, which has a resource_grid too.
    std::optional<nr::slot_layout> nr = {};

    //! The share of the frame's time by which all the pilots of the first estimate have come.
    float pilots_end() const
    {
        return ofdm                   ? (ofdm->training_symbols.back() + 1.0f) / ofdm->symbols()
               : data.end() < samples ? 1
                                      : float(data.first) / samples;
    }
    size_t blocks() const { return ofdm ? ofdm->bins() : 1; }
    size_t block_of(size_t data_item) const
    {
        return ofdm ? ofdm->data_elements[data_item].bin : 0;
    }

    //! Where a column of a single carrier's pilot matrix lies.
    size_t pilot_item(size_t pilot) const { return pilot + (pilot < data.first ? 0 : data.count); }
    //! Finds the data in a frame of [item][user].
    template <class Symbol>
    Symbol* data_of(Symbol* frame) const
    {
        return frame + data.first * users;
    }
};

} // namespace gr::sohe_mimo::dsp
