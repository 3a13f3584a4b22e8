// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/coding/nr/transport_code.h"

#include <optional>

namespace gr::sohe_mimo::dsp::nr {

/*!
 * From one user's LLRs to its transport block.
 *
 * It adds up the soft bits of a block's transmissions, and so stores one block's at most.
 */
class transport_decoder
{
public:
    transport_decoder(const frame_format& format, size_t user);

    void begin(uint64_t frame);
    /*!
     * Decodes the code blocks that have not yet passed. A slot's later LLRs replace its earlier.
     * \param priors null, or for the bits of those that fail: what the code adds to their LLRs
     */
    void decode(const float* llrs, float* priors);
    //! Writes the priors of the code blocks that have passed.
    void write_known(float* priors);

    //! The transport block if all its CRCs have passed, or else null.
    const uint8_t* block() const { return d_passed ? d_block.data() : nullptr; }
    size_t block_bytes() const { return d_code.user.block_bytes; }

private:
    enum class state : uint8_t { open, passed, written };

    const int16_t* combine(size_t part);
    bool decode_part(size_t part, const int16_t* soft);
    void write_extrinsic(size_t part, const int16_t* soft, float* priors);
    bool check_block();

    transport_code d_code;
    ldpc_decoder d_decoder;
    std::optional<uint64_t> d_frame;
    size_t d_slot = 0;
    std::vector<int16_t> d_received;
    //! [code block][position]: the sums of all transmissions, and of those before this slot's.
    //! The second is empty if blocks are not repeated.
    std::vector<int16_t> d_soft, d_earlier;
    std::vector<int8_t> d_input;
    std::vector<uint8_t> d_block, d_checked, d_word;
    std::vector<state> d_parts;
    bool d_passed = false;
};

//! All users' decoders.
class slot_decoder
{
public:
    //! \param gives_priors whether priors() will be asked for
    slot_decoder(const frame_format& format, bool gives_priors);

    void begin(uint64_t frame);
    //! \param llrs [item][layer][bit]: log P(1) / P(0). \return whether every block has passed
    bool decode(const std::vector<float>& llrs);
    //! The decoders' extrinsic LLRs, laid out alike.
    const float* priors();

    //! For each user in turn: 1 and its block, or if that failed, as many zeros.
    const std::vector<uint8_t>& blocks();

private:
    std::vector<transport_decoder> d_users;
    std::vector<float> d_priors;
    std::vector<uint8_t> d_blocks;
};

} // namespace gr::sohe_mimo::dsp::nr
