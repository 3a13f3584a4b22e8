// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/support/described_block.h"
#include "blocks/support/frame_sender.h"
#include "dsp/coding/payload_code.h"
#include "dsp/coding/send_queue.h"

#include <gnuradio/sync_block.h>

#include <atomic>

namespace gr::sohe_mimo {

//! A source of numbered frames, each coded from so many bytes of each user.
class packet_sender : virtual public gr::sync_block, public described_block
{
public:
    bool start() override;
    pmt::pmt_t described_settings() const override;
    const frame_format* described_format() const override { return &d_format; }

protected:
    //! \param frames 0 for no limit
    packet_sender(const frame_format& format,
                  const std::string& code,
                  uint64_t frames,
                  uint64_t first_frame);

    //! Whether a frame is to start at this item of the output.
    virtual bool has_frame(int item) = 0;
    virtual void fill(size_t user, uint64_t number, uint8_t* bytes) = 0;

    //! Writes up to `items` items, and says how many.
    int send(void* output, int items);

    const dsp::packet::payload_code& coding() const { return d_code; }
    dsp::packet::send_queue new_queue(size_t user) const
    {
        return { user, d_code.bytes(user), d_code.sends_blocks() };
    }
    uint64_t frames_made() const { return d_made; }
    bool at_frame_limit() const { return d_made == d_limit; }

private:
    const frame_format d_format;
    const std::string d_rate;
    const uint64_t d_limit, d_first_frame;
    std::atomic<uint64_t> d_made = 0;
    dsp::packet::payload_code d_code;
    //! Each user's bytes, kept while further frames are to repeat them.
    std::vector<std::vector<uint8_t>> d_bytes;
    bool d_repeats = false;
    std::vector<uint8_t> d_labels;
    frame_sender d_sender;
};

} // namespace gr::sohe_mimo
