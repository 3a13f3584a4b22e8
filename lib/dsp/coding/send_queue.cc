// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/coding/send_queue.h"

#include <algorithm>

namespace gr::sohe_mimo::dsp::packet {

void send_queue::push(const uint8_t* payload, size_t length)
{
    if (d_whole_frames) {
        d_bytes.insert(d_bytes.end(), payload, payload + length);
        return;
    }
    d_packet.resize(packet_bytes(length));
    write_packet(d_user, { uint16_t(length), d_sequence++ }, payload, d_packet.data());
    d_bytes.insert(d_bytes.end(), d_packet.begin(), d_packet.end());
    d_idle_bytes = 0;
}

void send_queue::pop_frame(uint64_t number, uint8_t* bytes)
{
    const bool had_packets = waiting() > 0;
    size_t done = take(bytes, d_frame_bytes);
    d_idle_bytes += d_frame_bytes - (had_packets ? done : 0);
    std::fill(bytes + done, bytes + d_frame_bytes, 0);
    if (done == d_frame_bytes || d_whole_frames)
        return;

    uint8_t marker[header_bytes];
    write_header({ 0, d_sequence }, marker);
    d_bytes.assign(marker, marker + header_bytes);
    d_marker_bytes = header_bytes;
    done += take(bytes + done, d_frame_bytes - done);

    add_random_bytes({ d_user, for_filler, number }, bytes + done, d_frame_bytes - done);
}

size_t send_queue::take(uint8_t* bytes, size_t room)
{
    const size_t count = std::min(room, d_bytes.size());
    std::copy(d_bytes.begin(), d_bytes.begin() + count, bytes);
    d_bytes.erase(d_bytes.begin(), d_bytes.begin() + count);
    d_marker_bytes -= std::min(d_marker_bytes, count);
    return count;
}

} // namespace gr::sohe_mimo::dsp::packet
