// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/coding/wire_format.h"

#include <boost/crc.hpp>
#include <boost/endian/conversion.hpp>

#include <algorithm>

namespace gr::sohe_mimo::dsp::packet {
namespace {

using namespace boost::endian;

constexpr size_t sequence_at = 2, header_check_at = 6;

uint32_t header_check(const uint8_t* header)
{
    boost::crc_32_type crc;
    crc.process_bytes(header, header_check_at);
    return crc.checksum();
}

// The number is covered too, so the rest of another packet cannot pass behind this header.
uint32_t payload_check(const uint8_t* header, const uint8_t* payload, size_t length)
{
    boost::crc_32_type crc;
    crc.process_block(header + sequence_at, header + header_check_at);
    crc.process_bytes(payload, length);
    return crc.checksum();
}

// A payload that holds the bytes of a packet must not be taken for one when its header is lost.
void copy_whitened(size_t user, header content, const uint8_t* from, uint8_t* to)
{
    std::copy_n(from, content.length, to);
    add_random_bytes({ user, for_whitening, content.sequence }, to, content.length);
}

} // namespace

void add_random_bytes(kernels::random_words random, uint8_t* bytes, size_t count)
{
    for (; count >= 8; count -= 8, bytes += 8)
        store_little_u64(bytes, load_little_u64(bytes) ^ random.next());
    for (uint64_t word = random.next(); count > 0; count--, word >>= 8)
        *bytes++ ^= word;
}

void write_header(header content, uint8_t* out)
{
    store_little_u16(out, content.length);
    store_little_u32(out + sequence_at, content.sequence);
    store_little_u32(out + header_check_at, header_check(out));
}

void write_packet(size_t user, header content, const uint8_t* payload, uint8_t* out)
{
    write_header(content, out);
    copy_whitened(user, content, payload, out + header_bytes);
    store_little_u32(out + header_bytes + content.length,
                     payload_check(out, payload, content.length));
}

std::optional<header> read_header(const uint8_t* bytes)
{
    if (load_little_u32(bytes + header_check_at) != header_check(bytes))
        return std::nullopt;
    return header{ load_little_u16(bytes), load_little_u32(bytes + sequence_at) };
}

bool read_payload(size_t user, header content, const uint8_t* packet, uint8_t* payload)
{
    copy_whitened(user, content, packet + header_bytes, payload);
    return load_little_u32(packet + header_bytes + content.length) ==
           payload_check(packet, payload, content.length);
}

} // namespace gr::sohe_mimo::dsp::packet
