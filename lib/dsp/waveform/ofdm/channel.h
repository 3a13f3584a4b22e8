// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/estimation/channel_state.h"
#include "dsp/grid/frame_layout.h"

#include <optional>

namespace gr::sohe_mimo::dsp::ofdm {

/*!
 * The channel of an OFDM frame. Its gains have a row for each [bin][user].
 *
 * Given the estimate, the true channel is regression x gains + an error. Summed over the users, the
 * error's variance is bin_error times the antenna's noise and distortion.
 */
struct channel : channel_state {
    channel(const frame_format& format, size_t antennas);

    //! From and to a `csi` tag: [bin][user][antenna], in the input's units. False if not finite.
    bool read_csi(const complex* csi, const antenna_scales& scales);
    void write_csi(const antenna_scales& scales, complex* csi) const;

    //! Says that the gains are the truth.
    void set_exact();
    //! Sets error_factor to the mean of bin_error.
    void summarize_error();
    //! Multiplies the gains by the regression, which becomes 1.
    void take_posterior_mean();

    std::vector<float> bin_error;
    std::vector<float> regression; //!< [bin][user]

    //! Cycles for each sample by which the frame still turns, if it came through a synchronizer.
    std::optional<double> carrier_offset;
    //! Each antenna's mean level, or empty if it is not known. Only a turning frame needs it: its
    //! DC does not stay on the DC bin.
    std::vector<complex> dc;
};

} // namespace gr::sohe_mimo::dsp::ofdm
