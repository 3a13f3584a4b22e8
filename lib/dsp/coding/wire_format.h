// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/gaussian.h"

#include <optional>

/*!
 * A packet as bytes in a user's stream: length, sequence number, their CRC-32; the whitened
 * payload; the CRC-32 of number and payload. docs/formats.md states the format. Recordings hold
 * it, so it must never change.
 */
namespace gr::sohe_mimo::dsp::packet {

inline constexpr size_t header_bytes = 10, check_bytes = 4, largest_payload = 65535;

//! Each pseudo-random part of the format has a sequence of its own.
enum purpose : uint64_t {
    for_interleaver = 16,
    for_scrambler,
    for_whitening,
    for_filler,
    for_test_payload = 256, //!< plus the user
};

struct header {
    //! Of the payload. 0 marks an idle user: only the header is sent, with the next number.
    uint32_t length;
    uint32_t sequence;
};

constexpr size_t packet_bytes(size_t payload) { return header_bytes + payload + check_bytes; }

//! XORs bytes with those of the words, lowest first.
void add_random_bytes(kernels::random_words random, uint8_t* bytes, size_t count);

void write_header(header content, uint8_t* out);
//! Writes packet_bytes(content.length) bytes.
void write_packet(size_t user, header content, const uint8_t* payload, uint8_t* out);

//! Nothing if these bytes fail a header's check.
std::optional<header> read_header(const uint8_t* bytes);
//! Copies the payload out of a whole packet, and says whether it passes its check.
bool read_payload(size_t user, header content, const uint8_t* packet, uint8_t* payload);

} // namespace gr::sohe_mimo::dsp::packet
