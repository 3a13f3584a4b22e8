// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/support/tags.h"

#include <gnuradio/sohe_mimo/frame_format.h>

namespace gr::sohe_mimo {

/*!
 * Sets each of `heard` to whether that user has sent the frame. Only behind frame_sync can one have
 * stopped, so that the deep fades of a simulated channel always count.
 *
 * A single carrier's preamble shows every user, and frame_sync tags those that it lacks. OFDM's
 * shows one at a time, but the frame has so many pilots that the receiver's tags tell.
 */
void find_active_users(const frame_format& format,
                       const frame_tags& tags,
                       std::vector<bool>& heard);

} // namespace gr::sohe_mimo
