// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sohe_mimo/api.h>

#include <string>
#include <vector>

namespace gr::sohe_mimo {

//! The instruction sets that the kernels were built for and this CPU has, best first.
SOHE_MIMO_API std::vector<std::string> simd_targets();

//! The one in use: the best, unless the environment variable SOHE_MIMO_SIMD names another.
SOHE_MIMO_API std::string simd_target();

} // namespace gr::sohe_mimo
