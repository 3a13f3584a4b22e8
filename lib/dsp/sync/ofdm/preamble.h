// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/header_code.h"

#include <gnuradio/sohe_mimo/frame_format.h>

namespace gr::sohe_mimo::dsp::ofdm {

using kernels::complex;
using kernels::matrix;

/*!
 * What goes before each OFDM frame: five short OFDM symbols of their own size, on the frame's band.
 * Recordings and senders of any release must be understood, so nothing here may change.
 *
 *     word, word, header, probe, -probe
 *
 * All users send the word and the header alike. The header's resource elements multiply the word's,
 * so it is read against the word and needs no channel estimate. One user, in turn, sends the probe
 * on the odd bins, and the others on the even ones: that shows each user alone, however many there
 * are.
 *
 * The repeats are found whatever the channel and the frequency offset. As one of them is negated,
 * DC, tones and coloured noise, which repeat alike in both, cancel.
 */
class preamble
{
public:
    static constexpr size_t symbols = 5;
    static constexpr size_t word_symbol = 0, header_symbol = 2, probe_symbol = 3;

    //! \throws std::invalid_argument if the format's prefix is too long for any preamble
    explicit preamble(const frame_format& format);

    //! A symbol's samples: a prefix of guard(), which is a quarter of them, then fft_size().
    size_t symbol_length() const { return d_symbol_length; }
    size_t guard() const { return d_symbol_length / 4; }
    size_t fft_size() const { return d_symbol_length - guard(); }
    size_t length() const { return symbols * d_symbol_length; }

    //! The bins in use are neighbours, from lowest() bins above DC upward.
    size_t bins() const { return d_word.size(); }
    int lowest() const { return d_lowest; }
    //! The least difference of delays that the band tells apart, in samples.
    double resolution() const { return double(fft_size()) / bins(); }

    //! These have a resource element of unit energy for each bin.
    const std::vector<complex>& word() const { return d_word; }
    const std::vector<complex>& probe() const { return d_probe; }
    //! What multiplies the word in the header's symbol.
    void header_elements(sync::header content, complex* elements) const;

    //! From a value for each bin that is in phase with header_elements(), to the code's symbols.
    sync::header_code::symbols gather_header(const complex* elements) const;
    const sync::header_code& code() const { return d_code; }

    size_t probed_user(uint64_t number) const { return number % d_users; }

private:
    preamble(const frame_format& format, uint64_t signature);

    //! Where one rail of a bin takes its value from.
    struct rail_source {
        uint8_t code_rail;
        float sign;
    };

    size_t d_users, d_symbol_length;
    int d_lowest;
    std::vector<complex> d_word, d_probe;
    std::vector<rail_source> d_rails;
    sync::header_code d_code;
};

} // namespace gr::sohe_mimo::dsp::ofdm
