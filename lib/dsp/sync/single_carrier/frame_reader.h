// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/single_carrier/matched_filter.h"
#include "dsp/sync/single_carrier/user_aligner.h"

#include <gnuradio/sohe_mimo/frame_format.h>

namespace gr::sohe_mimo::dsp::sync {

//! Cuts a frame out of the history, and brings it into the stream's format.
class frame_reader
{
public:
    frame_reader(const frame_format& format, size_t antennas, bool align, bool balance);

    /*!
     * \param start       the peak of the frame's first symbol
     * \param symbol_time in samples
     * \returns false if the frame holds NaN or infinity
     */
    bool read(matched_filter& filter, const signal_state& state, instant start, double symbol_time);

    //! Symbols by which the two below judge.
    static constexpr size_t probe_length = 32;
    //! Whether the last symbols that were read still have about the power of the preamble.
    bool ends_with_signal(const signal_state& state) const;
    //! Whether those from `start` on have.
    bool has_signal_at(matched_filter& filter, const signal_state& state, instant start);

    //! Writes the frame that was read as [time][antenna].
    void write(const signal_state& state, complex* out);

private:
    size_t d_length;
    bool d_align, d_balance;
    matrix d_samples, d_probe;
    user_aligner d_aligner;
    std::vector<float> d_gains;
    std::vector<const complex*> d_rows; //!< where the frame begins in each row of d_samples
};

} // namespace gr::sohe_mimo::dsp::sync
