// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>

namespace gr::sohe_mimo::dsp::nr {

//! The transport block size in bits, for N_info (TS 38.214 5.1.3.2, steps 3 and 4).
size_t transport_block_bits(double information_bits, double code_rate);

//! How a transport block is cut into code blocks (TS 38.212 6.2.1 to 6.2.3, and 5.2.2).
struct segmentation {
    segmentation(size_t block_bytes, double code_rate);

    int base_graph;
    size_t block_crc_bytes;
    size_t code_blocks;
    //! What each code block holds of the transport block and its CRC, and its own CRC behind that.
    size_t part_bytes, part_crc_bytes;
    size_t lifting;
    size_t message_bits; //!< K: those bytes, and filler bits
};

} // namespace gr::sohe_mimo::dsp::nr
