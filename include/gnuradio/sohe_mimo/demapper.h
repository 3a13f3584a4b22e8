// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/sohe_mimo/frame_format.h>

namespace gr::sohe_mimo {

/*!
 * \brief Drops the pilots and gives each user's bits.
 *
 * An LLR is log P(1) / P(0), so a 1 is positive, as the decoders of gr-fec expect. It lies within
 * +-30, and is 0 throughout a degenerate frame. The detectors "ep" and "ml" tag their own (`llr`).
 * Otherwise they follow from the symbols and the tags `symbol_gain` and `sinr`; where `sinr` is
 * missing or plainly wrong, the frame's own symbols tell it. LLRs come a whole frame at a time.
 *
 * Input: user symbols. Outputs: a stream for each user. Tags move to the item that holds their
 * symbol's first bit; those on pilots move to the frame's first bit.
 */
class SOHE_MIMO_API demapper : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<demapper>;

    //! \param output "bits" (one in each byte), "bytes" (most significant bit first), or "llr"
    //!               (a float for each bit)
    static sptr make(const frame_format& format, const std::string& output = "bits");
};

} // namespace gr::sohe_mimo
