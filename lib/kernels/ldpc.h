// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/storage.h"

// Layered decoding of quasi-cyclic LDPC codes, in 8 bits.
namespace gr::sohe_mimo::kernels {

//! A soft bit is log P(0) / P(1) times this. An input is at most the second.
inline constexpr int ldpc_units_per_llr = 6, ldpc_largest_input = 80;
//! Bytes in the widest vector of any target.
inline constexpr size_t ldpc_lanes = max_lanes * sizeof(float);

//! Check i of a layer takes bit (i + shift) mod Z of a column of Z bits.
struct ldpc_edge {
    uint16_t column, shift;
};
using ldpc_layer = std::vector<ldpc_edge>;
inline constexpr size_t ldpc_largest_lifting = 384, ldpc_largest_degree = 19;

/*!
 * The posterior of each bit, and the message on each edge.
 *
 * A column is stored twice over, from the bit that its last layer began with. So any cyclic shift
 * is one unaligned load, and the lanes past Z just repeat the first ones, whatever Z is.
 */
struct ldpc_beliefs {
    ldpc_beliefs(size_t lifting, size_t columns, size_t edges);

    void set_column(size_t column, const int8_t* soft);
    //! Its bits from `shift` on, cyclically.
    const int8_t* column(size_t column, size_t shift = 0) const
    {
        const size_t first = rotations[column];
        return &posteriors[2 * width * column + shift + (shift < first ? lifting : 0) - first];
    }

    size_t lifting, width; //!< Z, and Z rounded up to whole vectors
    aligned_vector<int8_t> posteriors, messages;
    std::vector<uint16_t> rotations;
};

//! Updates one layer. Its messages start at `first_edge`, and are not read unless `has_messages`.
void ldpc_update(const ldpc_layer& layer, size_t first_edge, bool has_messages, ldpc_beliefs& bits);

//! Whether the posteriors' signs satisfy all of a layer's checks, and none of them is 0.
bool ldpc_satisfied(const ldpc_layer& layer, const ldpc_beliefs& bits);

//! A 1 for each negative value, highest bit first. `count` is a multiple of ldpc_lanes.
void pack_signs(const int8_t* soft, size_t count, uint8_t* bytes);

} // namespace gr::sohe_mimo::kernels
