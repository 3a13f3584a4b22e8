// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/coding/test_traffic.h"

#include "dsp/checks.h"

#include <algorithm>

namespace gr::sohe_mimo::dsp::packet {

test_traffic::test_traffic(size_t users, size_t frame_bytes, int payload_bytes, uint64_t seed)
    : d_frame_bytes(frame_bytes),
      d_seed(seed),
      d_payload(checked("packet_bytes", payload_bytes, 1, largest_payload)),
      d_latest(users, { std::nullopt, std::vector<uint8_t>(packet_bytes(payload_bytes)) })
{
}

void test_traffic::write_frame(size_t user, uint64_t number, uint8_t* bytes)
{
    const size_t size = packet_bytes(payload_bytes());
    for (size_t done = 0, count; done < d_frame_bytes; done += count) {
        const uint64_t position = number * d_frame_bytes + done;
        count = std::min<size_t>(size - position % size, d_frame_bytes - done);
        std::copy_n(&packet_of(user, position / size).bytes[position % size], count, bytes + done);
    }
}

uint64_t test_traffic::packets_within(uint64_t first, uint64_t last) const
{
    const size_t size = packet_bytes(payload_bytes());
    const uint64_t begun_before = (first * d_frame_bytes + size - 1) / size;
    const uint64_t ended = (last + 1) * d_frame_bytes / size;
    return ended - std::min(ended, begun_before);
}

const test_traffic::packet& test_traffic::packet_of(size_t user, uint64_t index)
{
    packet& latest = d_latest[user];
    if (latest.index != index) {
        const header content{ uint16_t(payload_bytes()), uint32_t(index) };
        std::fill(d_payload.begin(), d_payload.end(), 0);
        add_random_bytes({ d_seed, for_test_payload + user, content.sequence },
                         d_payload.data(),
                         content.length);
        write_packet(user, content, d_payload.data(), latest.bytes.data());
        latest.index = index;
    }
    return latest;
}

} // namespace gr::sohe_mimo::dsp::packet
