// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sohe_mimo/frame_format.h>

#include <cstdint>

namespace gr::sohe_mimo::dsp::packet {

/*!
 * One user's data in one frame as one codeword: convolutionally coded, punctured, interleaved over
 * the whole frame, and scrambled. Frames share nothing, so a lost one does not harm the next.
 */
class frame_code
{
public:
    //! \param rate "1/2", "2/3", "3/4" or "5/6"
    frame_code(const frame_format& format, const std::string& rate);

    size_t users() const { return d_users; }
    //! What a frame carries for each user.
    size_t bytes() const { return d_bytes; }
    //! The labels of a frame: data symbols x users.
    size_t labels() const { return d_scrambler.size(); }

    //! Writes this user's among the labels [data symbol][user].
    void encode(size_t user, const uint8_t* bytes, uint8_t* labels);
    //! \param llrs [data symbol][user][bit]: finite values of log P(1) / P(0)
    void decode(size_t user, const float* llrs, uint8_t* bytes);

private:
    size_t d_users, d_symbol_bits, d_bytes;

    std::vector<uint8_t> d_scrambler; //!< [data symbol][user]
    //! For each bit of a user's labels: the encoder's output that it carries.
    std::vector<uint32_t> d_sources;
    //! For each output of the encoder: where its LLR stands, counted from the user's first.
    std::vector<int32_t> d_places;
    //! [user][output of the encoder]: -1 if scrambled, 0 if punctured, else 1.
    std::vector<int8_t> d_signs;

    std::vector<uint8_t> d_coded;
    std::vector<int16_t> d_soft;
    std::vector<uint64_t> d_decisions;
};

} // namespace gr::sohe_mimo::dsp::packet
