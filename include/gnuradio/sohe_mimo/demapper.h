// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/sohe_mimo/frame_format.h>

namespace gr::sohe_mimo {

/*!
 * \brief Drops the pilots and gives each user's bits.
 *
 * Input: user symbols. Outputs: a stream for each user. Tags move to the item that holds their
 * symbol's first bit; those on pilots move to the frame's first bit.
 */
class SOHE_MIMO_API demapper : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<demapper>;

    //! \param output "bits" (one in each byte), or "bytes" (most significant bit first)
    static sptr make(const frame_format& format, const std::string& output = "bits");
};

} // namespace gr::sohe_mimo
