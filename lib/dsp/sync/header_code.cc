// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/sync/header_code.h"

#include <boost/crc.hpp>
#include <boost/endian/conversion.hpp>

#include <algorithm>
#include <bitset>
#include <cmath>

namespace gr::sohe_mimo::dsp::sync {
namespace {

constexpr int crc_bits = 24;
constexpr int memory = 6;
constexpr unsigned states = 1 << memory;

// CRC-24 of OpenPGP (RFC 4880, section 6.1).
using crc24 = boost::crc_optimal<crc_bits, 0x864cfb, 0xb704ce>;

// The symbol for each content of the shift register, whose lowest bit is the newest. So bit d of a
// mask taps the input of d steps ago, and in the usual notation, with the newest bit highest, the
// generators are 117 (I) and 155 (Q) in octal. Both have odd weight, so inverting every bit of a
// word negates every symbol.
const std::array<complex, 2 * states> branches = [] {
    std::array<complex, 2 * states> table;
    for (unsigned bits = 0; bits < table.size(); bits++) {
        const auto rail = [bits](unsigned generator) {
            return float(std::bitset<8>(bits & generator).count() % 2 ? -M_SQRT1_2 : M_SQRT1_2);
        };
        table[bits] = { rail(0171), rail(0133) };
    }
    return table;
}();

float agreement(complex a, complex b) { return a.real() * b.real() + a.imag() * b.imag(); }

// Viterbi's algorithm, twice round the circle. The middle of that path has forgotten its ends.
uint64_t likeliest_word(const header_code::symbols& received)
{
    constexpr size_t length = header_code::length, steps = 2 * length;
    std::array<float, states> scores{}, next;
    std::array<std::array<uint8_t, states>, steps> oldest_bits;
    for (size_t step = 0; step < steps; step++, scores = next) {
        for (unsigned state = 0; state < states; state++) {
            // Both generators tap the oldest bit, so the two branches into a state are opposite.
            const float gain = agreement(received[step % length], branches[state]);
            const float zero = scores[state / 2] + gain;
            const float one = scores[(state + states) / 2] - gain;
            oldest_bits[step][state] = one > zero;
            next[state] = std::max(zero, one);
        }
    }
    unsigned state = std::max_element(scores.begin(), scores.end()) - scores.begin();
    uint64_t word = 0;
    for (size_t step = steps - 1; step >= length / 2; step--) {
        if (step < length / 2 + length)
            word |= uint64_t(state & 1) << (length - 1 - step % length);
        state = (state + oldest_bits[step][state] * states) / 2;
    }
    return word;
}

} // namespace

uint64_t header_code::protect(uint64_t number) const
{
    constexpr size_t signature_bytes = 6;
    uint8_t message[signature_bytes + header::number_bits / 8];
    boost::endian::store_big_u48(message, d_signature);
    boost::endian::store_big_u40(message + signature_bytes, number);
    crc24 crc;
    crc.process_bytes(message, sizeof message);
    return number << crc_bits | crc.checksum();
}

header_code::symbols header_code::encode(header content) const
{
    const uint64_t word = content.closing ? ~protect(content.number) : protect(content.number);
    symbols out;
    unsigned bits = word % states;
    for (size_t i = 0; i < length; i++) {
        bits = (bits << 1 | (word >> (length - 1 - i) & 1)) % (2 * states);
        out[i] = branches[bits];
    }
    return out;
}

std::optional<header> header_code::decode(const symbols& received) const
{
    const uint64_t likeliest = likeliest_word(received);
    for (const bool closing : { false, true }) {
        const uint64_t word = closing ? ~likeliest : likeliest;
        if (word == protect(word >> crc_bits))
            return header{ word >> crc_bits, closing };
    }
    return std::nullopt;
}

std::optional<header> header_code::confirm(const symbols& received, uint64_t expected) const
{
    // Other code words differ in 10 rails or more.
    constexpr int safe_errors = 4;
    // Five standard deviations of the correlation of 128 rails with anything unrelated.
    constexpr float least_correlation = 0.44f;

    // The rails' squared mean size over their power: 0.64 for noise, and this from an SNR of 9 dB.
    constexpr float high_snr_ratio = 0.89f;

    const symbols sent = encode({ expected });
    int errors = 0;
    float correlation = 0, energy = 0, size = 0;
    for (size_t i = 0; i < length; i++) {
        errors += !(received[i].real() * sent[i].real() > 0);
        errors += !(received[i].imag() * sent[i].imag() > 0);
        correlation += agreement(received[i], sent[i]);
        energy += std::norm(received[i]);
        size += std::abs(received[i].real()) + std::abs(received[i].imag());
    }
    if (errors <= safe_errors)
        return header{ expected };
    if (const auto decoded = decode(received))
        return decoded;
    // Noise has not spoiled a header with so high an SNR. A gap has, by joining parts of two.
    if (size * size > high_snr_ratio * 2 * length * energy)
        return std::nullopt;
    if (std::abs(correlation) > least_correlation * std::sqrt(energy * length))
        return header{ expected, correlation < 0 };
    return std::nullopt;
}

} // namespace gr::sohe_mimo::dsp::sync
