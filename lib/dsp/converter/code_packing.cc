// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/converter/code_packing.h"

#include "dsp/converter/mixed_array.h"

#include <cstring>
#include <type_traits>

namespace gr::sohe_mimo::dsp {
namespace {

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "eight codes are handled as one word");

constexpr size_t packed_bytes(size_t codes, int bits) { return (codes * bits + 7) / 8; }

constexpr uint64_t each_byte = 0x0101010101010101;

//! The low `bits` of every field of `width` bits.
constexpr uint64_t low_bits(int bits, int width)
{
    uint64_t mask = 0;
    for (int field = 0; field < 64; field += width)
        mask |= ((uint64_t(1) << bits) - 1) << field;
    return mask;
}

uint64_t add_to_bytes(uint64_t word, int value)
{
    const uint64_t addend = each_byte * uint8_t(value), top = each_byte << 7;
    return ((word & ~top) + (addend & ~top)) ^ ((word ^ addend) & top);
}

//! Moves the upper half of each field of 2 `half` bits down against the `used` bits of the lower.
template <int used, int half>
uint64_t close_gaps(uint64_t word)
{
    constexpr uint64_t low = low_bits(used, 2 * half);
    return (word & low) | (word >> half & low) << used;
}

template <int used, int half>
uint64_t open_gaps(uint64_t word)
{
    constexpr uint64_t low = low_bits(used, 2 * half);
    return (word & low) | (word >> used & low) << half;
}

//! Calls `step(bits, first, count)` for each eight codes, with bits and most counts as constants.
template <int most = 8, class Step>
void for_words(size_t count, int bits, Step step)
{
    if constexpr (most > 1)
        if (bits < most)
            return for_words<most - 1>(count, bits, step);
    const std::integral_constant<int, most> constant;
    size_t first = 0;
    for (; first + 8 <= count; first += 8)
        step(constant, first, std::integral_constant<size_t, 8>());
    if (first < count)
        step(constant, first, count % 8);
}

void pack_codes(const int8_t* codes, size_t count, int bits, int lowest, uint8_t* packed)
{
    for_words(count, bits, [=](auto b, size_t first, auto present) {
        uint64_t word = each_byte * uint8_t(lowest);
        std::memcpy(&word, codes + first, present);
        word = add_to_bytes(word, -lowest);
        word = close_gaps<4 * b, 32>(close_gaps<2 * b, 16>(close_gaps<b, 8>(word)));
        std::memcpy(packed + first / 8 * b, &word, packed_bytes(present, b));
    });
}

void unpack_codes(const uint8_t* packed, size_t count, int bits, int lowest, int8_t* codes)
{
    for_words(count, bits, [=](auto b, size_t first, auto present) {
        uint64_t word = 0;
        std::memcpy(&word, packed + first / 8 * b, packed_bytes(present, b));
        word = open_gaps<b, 8>(open_gaps<2 * b, 16>(open_gaps<4 * b, 32>(word)));
        word = add_to_bytes(word, lowest);
        std::memcpy(codes + first, &word, present);
    });
}

} // namespace

code_packing::code_packing(const adc& converter, size_t antennas, size_t symbols)
    : d_count(2 * antennas * symbols)
{
    const bool is_mixed = for_antennas(converter, antennas).is_mixed();
    size_t bits = 0;
    for (size_t rail = 0; rail < 2 * antennas; rail++) {
        const adc& own = is_mixed ? converter.each()[rail / 2] : converter;
        if (is_mixed || rail == 0)
            d_fields.push_back({ own.bits(), -(own.cells() / 2) });
        bits += own.bits();
    }
    d_bytes = packed_bytes(symbols, bits);
}

void code_packing::pack(const int8_t* codes, uint8_t* packed) const
{
    if (d_fields.size() == 1)
        return pack_codes(codes, d_count, d_fields[0].bits, d_fields[0].lowest, packed);
    unsigned word = 0, filled = 0;
    for (const int8_t* end = codes + d_count; codes < end;) {
        for (const auto [bits, lowest] : d_fields) {
            word |= ((*codes++ - lowest) & ((1u << bits) - 1)) << filled;
            for (filled += bits; filled >= 8; filled -= 8, word >>= 8)
                *packed++ = word;
        }
    }
    if (filled > 0)
        *packed = word;
}

void code_packing::unpack(const uint8_t* packed, int8_t* codes) const
{
    if (d_fields.size() == 1)
        return unpack_codes(packed, d_count, d_fields[0].bits, d_fields[0].lowest, codes);
    int word = 0, filled = 0;
    for (const int8_t* end = codes + d_count; codes < end;) {
        for (const auto [bits, lowest] : d_fields) {
            for (; filled < bits; filled += 8)
                word |= *packed++ << filled;
            *codes++ = (word & ((1 << bits) - 1)) + lowest;
            word >>= bits;
            filled -= bits;
        }
    }
}

} // namespace gr::sohe_mimo::dsp
