// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sohe_mimo/frame_format.h>
#include <gnuradio/sync_block.h>

namespace gr::sohe_mimo {

/*!
 * \brief Puts the users' data on the elements of an OFDM frame, and gives their time samples.
 *
 * Input: user symbols, format.length() for each frame. Output: one sample of each user in an item,
 * format.samples() for each frame, with the pilots and the prefixes. The DFT is unitary, so a
 * user's mean power is the share of the bins that are used. A frame's tags pass on.
 */
class SOHE_MIMO_API ofdm_modulator : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<ofdm_modulator>;

    //! \param format an ofdm_format
    static sptr make(const frame_format& format);
};

} // namespace gr::sohe_mimo
