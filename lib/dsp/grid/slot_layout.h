// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace gr::sohe_mimo::dsp::nr {

//! What the code needs to know of one user's PUSCH. The grid's users are its layers.
struct allocation {
    enum class use : uint8_t {
        data,
        control,  //!< the data step over it
        punctured //!< control information has overwritten its data
    };
    struct element {
        int32_t item; //!< on a stream of user symbols
        use carries;
    };

    size_t first_layer, layers, symbol_bits, block_bytes;
    double code_rate;
    //! Each transport block is sent in so many consecutive slots, with these.
    std::vector<int> redundancy_versions;
    uint32_t scrambling_seed;
    //! Its resource elements but for the DM-RS, by subcarrier and then by symbol.
    std::vector<element> elements;

    //! Which transmission of its block a slot holds. They start anew in each radio frame.
    size_t transmission(size_t slot) const { return slot % redundancy_versions.size(); }
};

//! What a 5G NR slot has besides its resource_grid. A frame of the streams is one slot.
struct slot_layout {
    std::string settings; //!< as JSON, with every key
    std::vector<allocation> users;
    size_t slots, first_slot; //!< of a radio frame of 10 ms; the number of frame 0's
    int dmrs_period; //!< in subcarriers, after which the places and covers of all DM-RS repeat
    double sample_rate;

    size_t slot(uint64_t frame) const { return (frame % slots + first_slot) % slots; }
};

} // namespace gr::sohe_mimo::dsp::nr
