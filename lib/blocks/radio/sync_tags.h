// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/radio/radio_support.h"
#include "dsp/sync/synchronizer.h"

#include <deque>

namespace gr::sohe_mimo {

//! Carries tags from the radio's samples over to the frames, and sees gaps in `rx_time`.
class sync_tags
{
public:
    //! \param sample_rate 0 if unknown
    sync_tags(double sample_rate, int sps, int frame_length);

    //! Takes tags in the order of their offsets, which count samples.
    //! \returns whether the tag shows that samples are missing before it
    bool add(const tag_t& tag);

    //! The tags that are due with this frame, at offsets from its first item.
    std::vector<tag_t> take(const dsp::sync::frame_place& frame);

    //! Keeps the memory bounded while no frames come. No frame will begin before `sample`.
    void thin(int64_t sample);

private:
    struct anchor {
        uint64_t sample;
        radio_time time;
    };

    bool add_time(const tag_t& tag);

    int d_sps, d_frame_length;
    //! At the newest sample, and at the newest frame.
    double d_rate, d_frame_rate;
    std::optional<anchor> d_anchor;
    //! Before d_offset. A new rate comes with a time, which the old rate has to explain.
    double d_earlier_rate;
    uint64_t d_offset = 0;
    std::deque<tag_t> d_waiting;
};

} // namespace gr::sohe_mimo
