// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::sohe_mimo::dsp::sync {

//! A time in samples from the stream's start. A double would lose the fraction within weeks.
using instant = long double;

} // namespace gr::sohe_mimo::dsp::sync
