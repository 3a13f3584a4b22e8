// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/formats/nr/settings.h"
#include "dsp/grid/slot_layout.h"

namespace gr::sohe_mimo::dsp::nr {

//! What each resource element of a user with `uci` carries, as [symbol of the slot][subcarrier of
//! its allocation] (TS 38.212 6.2.7).
std::vector<std::vector<allocation::use>> place_control(const user_settings& user,
                                                        size_t block_bytes);

} // namespace gr::sohe_mimo::dsp::nr
