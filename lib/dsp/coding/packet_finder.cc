// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/coding/packet_finder.h"

namespace gr::sohe_mimo::dsp::packet {

packet_finder::packet_finder(size_t user, size_t frame_bytes)
    : d_user(user), d_frame_bytes(frame_bytes), d_payload(largest_payload)
{
    d_bytes.reserve(packet_bytes(largest_payload) + frame_bytes);
}

void packet_finder::add_frame(const uint8_t* bytes, const handler& deliver)
{
    d_bytes.insert(d_bytes.end(), bytes, bytes + d_frame_bytes);
    d_silent_frames++;
    search(true, deliver);
}

void packet_finder::interrupt(const handler& deliver)
{
    search(false, deliver);
    d_bytes.clear();
}

void packet_finder::search(bool more_follows, const handler& deliver)
{
    size_t start = 0;
    for (size_t left; (left = d_bytes.size() - start) >= header_bytes;) {
        const std::optional<header> found = read_header(&d_bytes[start]);
        if (!found) {
            start++;
            continue;
        }
        d_silent_frames = 0;
        d_idle = found->length == 0;
        const bool whole = left >= packet_bytes(found->length);
        if (d_idle) {
            d_losses.note_marker(found->sequence);
            start += marker_span(left);
        } else if (!whole && more_follows) {
            break;
        } else if (whole && read_payload(d_user, *found, &d_bytes[start], d_payload.data())) {
            d_losses.note_packet(found->sequence);
            deliver(*found, d_payload.data());
            start += packet_bytes(found->length);
        } else {
            // Its length is not relied on: other packets may begin within it.
            d_losses.note_damaged(found->sequence);
            start++;
        }
    }
    d_bytes.erase(d_bytes.begin(), d_bytes.begin() + start);
}

// Filler follows a marker to the end of its frame, unless that end cuts the marker.
size_t packet_finder::marker_span(size_t bytes_left) const
{
    return std::max(header_bytes, (bytes_left - 1) % d_frame_bytes + 1);
}

} // namespace gr::sohe_mimo::dsp::packet
