// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/coding/nr/block_sizes.h"
#include "dsp/coding/nr/ldpc_code.h"
#include "dsp/grid/slot_layout.h"

#include <gnuradio/sohe_mimo/frame_format.h>

#include <algorithm>

namespace gr::sohe_mimo::dsp::nr {

/*!
 * Where each bit of one user's transport block goes in a slot (TS 38.212 6.2, TS 38.211 6.3.1).
 *
 * A slot's bits stand as its LLRs do: [item][layer][bit of the label], with room for the format's
 * largest constellation.
 */
struct transport_code {
    transport_code(const frame_format& format, size_t user);

    //! The CRC of a transport block, and that of a code block's part of it (TS 38.212 5.1).
    void append_block_crc(uint8_t* block) const;
    void append_part_crc(uint8_t* part) const;

    //! Encodes a code block of a transport block that has its CRC. Each byte of `word` is a bit.
    void encode(const uint8_t* block, size_t code_block, uint8_t* word) const;

    /*!
     * Rate matching (TS 38.212 5.4.2.1). Calls visit(index, position, count) for each run of the
     * `places` from `index` on that carries consecutive bits of the codeword from `position` on.
     */
    template <class Visit>
    void for_runs(size_t code_block, size_t slot, Visit visit) const
    {
        const size_t filler = 8 * (sizes.part_bytes + sizes.part_crc_bytes);
        size_t position = first_position(slot);
        for (size_t index = starts[code_block]; index < starts[code_block + 1];) {
            if (position == ldpc.length())
                position = 2 * ldpc.lifting;
            if (position >= filler)
                position = std::max(position, ldpc.message_bits());
            const size_t count = std::min(starts[code_block + 1] - index,
                                          (position < filler ? filler : ldpc.length()) - position);
            visit(index, position, count);
            index += count;
            position += count;
        }
    }

    frame_format format;
    const allocation& user;
    segmentation sizes;
    ldpc_code ldpc;
    //! For each bit that rate matching selects: its place among the slot's bits, and the factor
    //! that takes the LLR there to its log P(0) / P(1). That is 0 if it is punctured.
    std::vector<int32_t> places;
    std::vector<int8_t> signs;
    //! Each code block's first among those, and their end.
    std::vector<size_t> starts;

private:
    size_t first_position(size_t slot) const;
};

//! From one user's transport blocks to its layers' labels.
class transport_encoder
{
public:
    transport_encoder(const frame_format& format, size_t user);

    //! Writes this user's among the labels [item][layer]. Control information gets filler.
    void encode(const uint8_t* block, uint64_t frame, uint8_t* labels);

private:
    transport_code d_code;
    std::vector<uint8_t> d_block, d_word, d_bits;
};

} // namespace gr::sohe_mimo::dsp::nr
