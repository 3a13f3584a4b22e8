// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/coding/wire_format.h"

namespace gr::sohe_mimo::dsp::packet {

/*!
 * Seeded packets of one size, back to back from the start of frame 0. Any frame follows from its
 * number, so a receiver knows what it missed, and a simulation can start anywhere.
 */
class test_traffic
{
public:
    test_traffic(size_t users, size_t frame_bytes, int payload_bytes, uint64_t seed);

    size_t payload_bytes() const { return d_payload.size(); }
    void write_frame(size_t user, uint64_t number, uint8_t* bytes);

    //! How many of each user's packets lie wholly in the frames from `first` to `last`.
    uint64_t packets_within(uint64_t first, uint64_t last) const;

private:
    struct packet {
        std::optional<uint64_t> index;
        std::vector<uint8_t> bytes;
    };
    const packet& packet_of(size_t user, uint64_t index);

    size_t d_frame_bytes;
    uint64_t d_seed;
    std::vector<uint8_t> d_payload;
    std::vector<packet> d_latest; //!< of each user, as one may span many frames
};

} // namespace gr::sohe_mimo::dsp::packet
