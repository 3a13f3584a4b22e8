// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

//! The largest settings that the blocks accept.
namespace gr::sohe_mimo::limits {

inline constexpr int bits = 8;
inline constexpr int antennas = 1024;
inline constexpr int users = 64;
inline constexpr int pilots = 1024;
inline constexpr int frame_length = 65536;
inline constexpr int frame_samples = 1 << 23; //!< antennas x frame length

} // namespace gr::sohe_mimo::limits
