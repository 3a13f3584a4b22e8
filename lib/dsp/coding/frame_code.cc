// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/coding/frame_code.h"

#include "dsp/checks.h"
#include "dsp/coding/wire_format.h"
#include "kernels/viterbi.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <numeric>
#include <string_view>

namespace gr::sohe_mimo::dsp::packet {
namespace {

using kernels::code_memory;
using kernels::trellis_steps;

//! Which of the encoder's outputs are sent, over and over, as in IEEE 802.11.
std::string_view puncturing(const std::string& rate)
{
    constexpr std::string_view patterns[] = { "11", "1110", "111001", "1110011001" };
    return patterns[choose("code", rate, { "1/2", "2/3", "3/4", "5/6" })];
}

size_t sent_outputs(std::string_view pattern, size_t bytes)
{
    const size_t outputs = 2 * trellis_steps(bytes);
    const auto ones = [&](size_t end) { return std::count(&pattern[0], &pattern[0] + end, '1'); };
    return outputs / pattern.size() * ones(pattern.size()) + ones(outputs % pattern.size());
}

size_t bytes_that_fit(std::string_view pattern, size_t frame_bits)
{
    if (sent_outputs(pattern, 1) > frame_bits)
        refuse("a frame with ",
               frame_bits,
               " data bits for each user is too short for a coded byte, which takes ",
               sent_outputs(pattern, 1),
               ": make the frame longer");
    size_t bytes = 1;
    while (sent_outputs(pattern, bytes + 1) <= frame_bits)
        bytes++;
    return bytes;
}

// A Fisher-Yates shuffle. A regular interleaver could fall in step with the puncturing, the bits
// of a symbol or an OFDM grid; a random one suits them all.
std::vector<uint32_t> interleaver(size_t size)
{
    std::vector<uint32_t> order(size);
    std::iota(order.begin(), order.end(), 0);
    kernels::random_words random(0, for_interleaver, 0);
    for (size_t last = size - 1; last > 0; last--)
        std::swap(order[last], order[random.next() % (last + 1)]);
    return order;
}

std::vector<uint8_t> scrambler(const frame_format& format)
{
    const size_t users = format.users(), symbols = format.data_symbols();
    std::vector<uint8_t> labels(symbols * users);
    for (size_t user = 0; user < users; user++) {
        std::vector<uint8_t> own(symbols);
        add_random_bytes({ user, for_scrambler, 0 }, own.data(), symbols);
        for (size_t symbol = 0; symbol < symbols; symbol++)
            labels[symbol * users + user] = own[symbol] % format.constellation().size();
    }
    return labels;
}

//! The outputs of four steps at once, for the encoder's state and then four new bits.
constexpr auto nibble_outputs = [] {
    std::array<std::array<uint8_t, 8>, 16 << code_memory> table{};
    for (unsigned bits = 0; bits < table.size(); bits++)
        for (size_t output = 0; output < 8; output++)
            table[bits][output] = kernels::coded_bit(bits >> output / 2, output % 2);
    return table;
}();

} // namespace

frame_code::frame_code(const frame_format& format, const std::string& rate)
    : d_users(format.users()),
      d_symbol_bits(format.bits_per_symbol()),
      d_bytes(bytes_that_fit(puncturing(rate), format.data_symbols() * d_symbol_bits)),
      d_scrambler(scrambler(format)),
      // The bits that the codeword leaves over carry the last of d_coded, which stays 0.
      d_sources(format.data_symbols() * d_symbol_bits, 16 * (d_bytes + 1)),
      d_places(kernels::round_up(2 * trellis_steps(d_bytes), kernels::max_lanes)),
      d_signs(d_users * d_places.size()),
      d_coded(16 * (d_bytes + 1) + 1),
      d_soft(d_places.size()),
      d_decisions(trellis_steps(d_bytes))
{
    const std::string_view pattern = puncturing(rate);
    const std::vector<uint32_t> order = interleaver(d_sources.size());
    auto position = order.begin();
    for (size_t output = 0; output < 2 * trellis_steps(d_bytes); output++) {
        if (pattern[output % pattern.size()] == '0')
            continue;
        const size_t symbol = *position / d_symbol_bits, bit = *position % d_symbol_bits;
        d_sources[*position++] = output;
        d_places[output] = symbol * d_users * d_symbol_bits + bit;
        for (size_t user = 0; user < d_users; user++) {
            const bool flipped =
                d_scrambler[symbol * d_users + user] >> (d_symbol_bits - 1 - bit) & 1;
            d_signs[user * d_places.size() + output] = flipped ? -1 : 1;
        }
    }
}

void frame_code::encode(size_t user, const uint8_t* bytes, uint8_t* labels)
{
    // Local copies, as the compiler must assume that a store of bytes changes any member.
    const size_t users = d_users, symbol_bits = d_symbol_bits, count = d_bytes,
                 end = this->labels();
    const uint8_t* const scrambler = d_scrambler.data();
    const uint32_t* source = d_sources.data();
    uint8_t* const coded = d_coded.data();

    // One more byte, of zeros, ends the codeword.
    for (size_t byte = 0, bits = 0; byte <= count; byte++, bits >>= 8) {
        bits |= (byte < count ? bytes[byte] : 0) << code_memory;
        std::memcpy(coded + 16 * byte, &nibble_outputs[bits % nibble_outputs.size()], 8);
        std::memcpy(coded + 16 * byte + 8, &nibble_outputs[bits >> 4], 8);
    }
    for (size_t index = user; index < end; index += users) {
        unsigned label = 0;
        for (size_t bit = 0; bit < symbol_bits; bit++)
            label = 2 * label + coded[*source++];
        labels[index] = label ^ scrambler[index];
    }
}

void frame_code::decode(size_t user, const float* llrs, uint8_t* bytes)
{
    kernels::gather_soft_bits(llrs + user * d_symbol_bits,
                              d_places.data(),
                              &d_signs[user * d_places.size()],
                              d_places.size(),
                              d_soft.data());
    kernels::viterbi_decode(d_soft.data(), d_bytes, d_decisions.data(), bytes);
}

} // namespace gr::sohe_mimo::dsp::packet
