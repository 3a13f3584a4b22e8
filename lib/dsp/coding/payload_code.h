// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/coding/frame_code.h"
#include "dsp/coding/nr/transport_code.h"

#include <optional>

namespace gr::sohe_mimo::dsp::packet {

//! What is known of a frame's bits. The format says which of the two is read.
struct received_frame {
    const float* llrs;     //!< [data symbol][user][bit]
    const uint8_t* blocks; //!< as nr::slot_decoder::blocks() gives them, or null
};

//! Between each user's bytes and a frame: by frame_code, or as NR's transport blocks.
class payload_code
{
public:
    //! \param code a rate of frame_code; for NR, "blocks" or "packets"
    payload_code(const frame_format& format, const std::string& code);

    //! In NR these are not the format's users, which are their layers.
    size_t users() const { return d_bytes.size(); }
    size_t first_layer(size_t user) const;
    //! What a frame carries for a user.
    size_t bytes(size_t user) const { return d_bytes[user]; }
    //! The size of nr::slot_decoder::blocks(), or 0 for another format.
    size_t received_bytes() const { return d_offsets.back(); }

    //! Whether a frame's bytes are themselves what is sent, and hold no packets.
    bool sends_blocks() const { return d_sends_blocks; }
    //! How many frames repeat a user's bytes, and whether this is the last of them.
    size_t transmissions(size_t user) const;
    bool ends_block(size_t user, uint64_t number) const;
    //! A seeded block. They repeat in each radio frame, as a receiver knows only the slot.
    void write_test_block(size_t user, uint64_t seed, uint64_t number, uint8_t* bytes) const;

    //! Writes this user's among the labels [data symbol][format's user].
    void encode(size_t user, uint64_t number, const uint8_t* bytes, uint8_t* labels);
    //! False, with zeros for the bytes, if a CRC of the frame's own has failed.
    bool decode(size_t user, received_frame frame, uint8_t* bytes);

private:
    frame_format d_format;
    bool d_sends_blocks = false;
    std::vector<size_t> d_bytes, d_offsets{ 0 };
    std::optional<frame_code> d_convolutional;
    std::vector<nr::transport_encoder> d_transport;
};

} // namespace gr::sohe_mimo::dsp::packet
