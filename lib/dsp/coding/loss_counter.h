// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <utility>

namespace gr::sohe_mimo::dsp::packet {

//! Counts the packets that one user's sequence numbers show to be missing.
class loss_counter
{
public:
    uint64_t lost() const { return d_lost; }
    //! Packets sent before the first that is counted.
    uint64_t earlier() const { return d_earlier; }
    uint64_t restarts() const { return d_restarts; }

    //! A sender begins: with this number, or with whichever is heard first.
    void restart(std::optional<uint32_t> next)
    {
        d_restarts += std::exchange(d_begun, true);
        d_next = next;
        d_confirmed = next.has_value();
    }

    void note_marker(uint32_t next)
    {
        if (d_next && next - *d_next < (d_confirmed ? farthest : near))
            d_lost += next - *d_next;
        else if (d_confirmed)
            d_restarts++;
        if (!d_confirmed && d_restarts == 0)
            d_earlier = next - std::min<uint64_t>(next, d_lost);
        d_next = next;
        d_confirmed = true;
    }

    void note_packet(uint32_t sequence)
    {
        note_marker(sequence);
        ++*d_next;
    }

    //! Noise passes for a header once in 2^32 bytes, so one alone cannot move the count far.
    void note_damaged(uint32_t sequence)
    {
        const bool follows = d_next && sequence - *d_next < near;
        if (!follows && d_confirmed)
            return;
        d_lost += 1 + (follows ? sequence - *d_next : 0);
        d_next = sequence + 1;
    }

private:
    //! Numbers wrap round. One that is farther ahead than this is behind: the sender restarted.
    static constexpr uint32_t farthest = 1u << 31;
    static constexpr uint32_t near = 1 << 16;

    std::optional<uint32_t> d_next;
    bool d_confirmed = false; //!< by more than a header
    bool d_begun = false;
    uint64_t d_lost = 0, d_earlier = 0, d_restarts = 0;
};

} // namespace gr::sohe_mimo::dsp::packet
