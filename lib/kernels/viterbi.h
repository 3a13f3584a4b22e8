// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/storage.h"

// Soft decoding of the rate-1/2 convolutional code of constraint length 7.
namespace gr::sohe_mimo::kernels {

//! The bits that the encoder remembers, and so the zeros that end a codeword.
inline constexpr size_t code_memory = 6;
//! IEEE 802.11's. The highest tap is on the newest bit.
inline constexpr unsigned code_generators[2] = { 0133, 0171 };

//! Output 0 or 1 of the encoder, for these seven bits in its register.
constexpr unsigned coded_bit(unsigned bits, size_t output)
{
    return __builtin_parity(bits & code_generators[output]);
}

inline constexpr int soft_units_per_llr = 16;

/*!
 * soft[i] = signs[i] x llrs[places[i]], in the fixed point that viterbi_decode() takes.
 * That deinterleaves, descrambles and, with a sign of 0, fills in punctured bits.
 * \param llrs  finite
 * \param count a multiple of max_lanes
 */
void gather_soft_bits(
    const float* llrs, const int32_t* places, const int8_t* signs, size_t count, int16_t* soft);

//! Steps of the trellis for so many bytes and the zeros after them.
constexpr size_t trellis_steps(size_t bytes) { return 8 * bytes + code_memory; }

/*!
 * The likeliest bytes, each sent lowest bit first, of a codeword that starts and ends in state 0.
 * \param soft      two for each step; positive for a 1
 * \param decisions room for a word for each step
 */
void viterbi_decode(const int16_t* soft, size_t bytes, uint64_t* decisions, uint8_t* decoded);

} // namespace gr::sohe_mimo::kernels
