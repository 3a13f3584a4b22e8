// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/coding/wire_format.h"

#include <deque>

namespace gr::sohe_mimo::dsp::packet {

//! One user's packets, numbered and laid end to end, on their way into frames.
class send_queue
{
public:
    //! \param whole_frames each payload is a frame's bytes, and gets no header. Filler is zeros.
    send_queue(size_t user, size_t frame_bytes, bool whole_frames)
        : d_user(user), d_frame_bytes(frame_bytes), d_whole_frames(whole_frames)
    {
    }

    //! \param length from 1 to largest_payload
    void push(const uint8_t* payload, size_t length);
    //! The next frame's bytes. After the last packet come an idle marker and filler.
    void pop_frame(uint64_t number, uint8_t* bytes);

    //! Bytes of packets that wait, headers and checks included.
    size_t waiting() const { return d_bytes.size() - d_marker_bytes; }
    bool fills_a_frame() const { return d_bytes.size() >= d_frame_bytes; }
    //! Whether an idle marker has left in a frame after the last packet's. The marker holds the
    //! next sequence number, so the receiver can then count even the last packet as lost.
    bool has_sent_idle_frame() const
    {
        return d_whole_frames ? d_bytes.empty() : d_idle_bytes >= d_frame_bytes + 2 * header_bytes;
    }

private:
    size_t take(uint8_t* bytes, size_t room);

    size_t d_user, d_frame_bytes;
    bool d_whole_frames;
    uint32_t d_sequence = 0;
    std::deque<uint8_t> d_bytes;
    size_t d_marker_bytes = 0; //!< of an idle marker that the last frame had no room for
    uint64_t d_idle_bytes = 0; //!< sent since the last packet
    std::vector<uint8_t> d_packet;
};

} // namespace gr::sohe_mimo::dsp::packet
