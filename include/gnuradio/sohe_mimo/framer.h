// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/sohe_mimo/frame_format.h>

namespace gr::sohe_mimo {

/*!
 * \brief Frames the users' own data: the counterpart of demapper.
 *
 * A user whose input ends sends zero bits from there on, until every input has ended and the last
 * frame is full. Bytes need not divide evenly into frames.
 *
 * Inputs: a byte stream for each user. Output: user symbols. Tags: `frame`; input tags are dropped.
 */
class SOHE_MIMO_API framer : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<framer>;

    //! \param input "bytes" (most significant bit first), or "bits" (one in each byte)
    static sptr make(const frame_format& format, const std::string& input = "bytes");
};

} // namespace gr::sohe_mimo
