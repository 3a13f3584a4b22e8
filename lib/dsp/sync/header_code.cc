// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/sync/header_code.h"

#include "kernels/viterbi.h"
#include "kernels/waveform.h"

#include <boost/crc.hpp>
#include <boost/endian/conversion.hpp>

#include <algorithm>
#include <cmath>

namespace gr::sohe_mimo::dsp::sync {
namespace {

constexpr int crc_bits = 24;

// CRC-24 of OpenPGP (RFC 4880, section 6.1).
using crc24 = boost::crc_optimal<crc_bits, 0x864cfb, 0xb704ce>;

// This is the packets' code run backward in time: symbol i is that encoder's output when its
// register holds the word's bits from (63 - i) mod 64 upward. Output 1 gives I, and output 0 gives
// Q. Both generators have odd weight, so inverting every bit of a word negates every symbol.
complex coded_symbol(uint64_t word, size_t i)
{
    const unsigned bits = word >> (63 - i) | word << i << 1;
    const auto rail = [bits](size_t output) {
        return float(kernels::coded_bit(bits, output) ? -M_SQRT1_2 : M_SQRT1_2);
    };
    return { rail(1), rail(0) };
}

// A tail-biting code by Viterbi's algorithm, three times round the circle. The middle turn of that
// path has forgotten the states at its ends.
uint64_t likeliest_word(const header_code::symbols& received)
{
    constexpr size_t length = header_code::length, word_bytes = length / 8;
    constexpr size_t steps = kernels::trellis_steps(3 * word_bytes);
    // No rail can then exceed 480, which is the decoder's limit.
    constexpr float norm = 480;
    const float scale = -norm / std::sqrt(kernels::energy(received.data(), length));
    int16_t soft[2 * steps] = {};
    for (size_t step = 0; step < steps && std::isnormal(scale); step++) {
        const complex symbol =
            scale * received[(length - 1 + kernels::code_memory - step) % length];
        soft[2 * step] = std::lrint(symbol.imag());
        soft[2 * step + 1] = std::lrint(symbol.real());
    }
    uint64_t decisions[steps];
    uint8_t bytes[3 * word_bytes];
    kernels::viterbi_decode(soft, sizeof bytes, decisions, bytes);
    return boost::endian::load_little_u64(bytes + word_bytes);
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
    for (size_t i = 0; i < length; i++)
        out[i] = coded_symbol(word, i);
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
        correlation += (received[i] * std::conj(sent[i])).real();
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
