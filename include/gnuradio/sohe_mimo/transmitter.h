// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/sohe_mimo/frame_format.h>

#include <optional>

namespace gr::sohe_mimo {

struct transmitter_options {
    //! Samples for each symbol, 2 to 64. OFDM has no use for it.
    int sps = 4;
    //! RMS of each user's waveform. Up to 0.3, a single carrier's peaks never reach a USRP's full
    //! scale. OFDM is near to Gaussian: at 0.25, one rail in 6 x 10^7 does.
    double amplitude = 0.25;
    //! The one user that this radio sends, from 0. Without it, it sends them all.
    std::optional<int> user;
    //! When the first sample leaves, in seconds on the radio's clock. Without it, at once.
    std::optional<double> start_time;
    //! One vector stream, as a file takes, in place of a stream for each user, as a USRP takes.
    bool vector_output = false;
};

/*!
 * \brief Turns frames into waveforms that frame_sync can find.
 *
 * Each frame gets a preamble, which carries the low 40 bits of its number. A single carrier gets
 * root-raised-cosine pulses of roll-off 0.35; OFDM is modulated as ofdm_modulator does. A frame
 * with no `frame` tag is taken for the one after the last. When the input ends, one more preamble
 * closes the transmission.
 *
 * Right behind a packet_encoder it writes a frame only when its reader has less than a quarter of
 * one left, so that no filler piles up ahead of a packet.
 *
 * Input: user symbols. Outputs: the samples of each user.
 * Tags, on output 0: `tx_sob`, any `tx_time`, and `tx_frame` (the frame's number, frame_samples())
 * on the first sample, and again after unlock(); `tx_eob` on the last. Other tags move to the peak
 * of their symbol's pulse, or to their OFDM symbol's first sample after its prefix.
 */
class SOHE_MIMO_API transmitter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<transmitter>;

    static sptr make(const frame_format& format, const transmitter_options& options = {});

    //! Samples from the start of one preamble to the start of the next.
    virtual int frame_samples() const = 0;
};

} // namespace gr::sohe_mimo
