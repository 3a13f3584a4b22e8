// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::sohe_mimo::bench {

//! Multiply-adds a second of this core with nothing else to do, in floats or in the integers that
//! apply_codes() uses on few bits.
double peak_rate(bool integers);

} // namespace gr::sohe_mimo::bench
