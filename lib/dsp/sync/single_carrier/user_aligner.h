// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sync/single_carrier/pulse.h"
#include "dsp/sync/single_carrier/signal_state.h"
#include "kernels/waveform.h"

namespace gr::sohe_mimo::dsp::sync {

using kernels::matrix;

/*!
 * Takes each user's own frequency offset and delay out of the antennas' samples.
 *
 * No one rotation of an antenna suits all users. So the users are separated, S = G Y, each is
 * corrected, and the change goes back through the channel: Y + H (S' - S). Noise is rotated with
 * the signal, not removed, and every detector downstream sees a channel that stands still.
 */
class user_aligner
{
public:
    //! Columns at each end of the samples that are read and not corrected.
    static constexpr size_t margin = pulse::neighbours;

    //! Columns that the samples of a frame take, with the margins and a spare vector.
    static size_t columns(size_t length) { return length + 2 * margin + kernels::padded(1); }

    user_aligner(size_t users, size_t antennas, size_t length);

    void align(const signal_state& state, matrix& samples);

private:
    bool is_needed(const signal_state& state) const;
    bool design_separator(const signal_state& state);

    size_t d_length;
    kernels::column_values d_inverse_noise;
    matrix d_combiner, d_inverse, d_separator, d_symbols, d_changes, d_phasors;
    kernels::row_sum d_sum;
};

} // namespace gr::sohe_mimo::dsp::sync
