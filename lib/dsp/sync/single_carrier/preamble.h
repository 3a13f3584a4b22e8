// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/header_code.h"

#include <gnuradio/sohe_mimo/frame_format.h>

namespace gr::sohe_mimo::dsp::sync {

using kernels::matrix;

/*!
 * The symbols before each frame: a sync word, a header, and a training sequence.
 *
 * All users send the same sync word and header, so that the search costs the same for any number
 * of them. Each has a training sequence of its own. With the header in the middle, the two known
 * parts lie far apart, which sharpens the estimates of frequency. Every symbol has one of 16
 * pseudo-random phases, which dithers a 1-bit converter even when there is no frequency offset.
 */
class preamble
{
public:
    static constexpr size_t word_length = 48;
    static constexpr size_t training_start = word_length + header_code::length;

    explicit preamble(const frame_format& format);

    size_t users() const { return d_symbols.rows(); }
    size_t length() const { return d_symbols.columns(); }
    size_t training_length() const { return length() - training_start; }
    const header_code& code() const { return d_code; }

    //! A user's preamble, with the phases that scramble the header in the header's place.
    const complex* symbols(size_t user) const { return d_symbols[user]; }

private:
    header_code d_code;
    matrix d_symbols;
};

} // namespace gr::sohe_mimo::dsp::sync
