// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/coding/loss_counter.h"
#include "dsp/coding/wire_format.h"

#include <functional>

namespace gr::sohe_mimo::dsp::packet {

/*!
 * Finds the packets in one user's decoded frames. After damage it tries each byte for the start of
 * a header, so an error costs only the packet that it hits.
 */
class packet_finder
{
public:
    using handler = std::function<void(header, const uint8_t* payload)>;

    packet_finder(size_t user, size_t frame_bytes);

    void add_frame(const uint8_t* bytes, const handler& deliver);
    //! Frames are missing before the next one: gives up the packet that is under way.
    void interrupt(const handler& deliver);
    //! A sender begins: with this sequence number, or with whichever is heard first.
    void restart(std::optional<uint32_t> next) { d_losses.restart(next); }

    const loss_counter& losses() const { return d_losses; }
    //! The last header that was heard is an idle marker.
    bool idle() const { return d_idle; }
    //! Frames since the last with any part of a packet or marker whose header was heard.
    uint64_t silent_frames() const { return d_silent_frames; }

private:
    void search(bool more_follows, const handler& deliver);
    size_t marker_span(size_t bytes_left) const;

    size_t d_user, d_frame_bytes;
    //! What is still to be searched. It ends with a frame, and is at most a packet longer than one.
    std::vector<uint8_t> d_bytes;
    std::vector<uint8_t> d_payload;
    loss_counter d_losses;
    bool d_idle = false;
    uint64_t d_silent_frames = 0;
};

} // namespace gr::sohe_mimo::dsp::packet
