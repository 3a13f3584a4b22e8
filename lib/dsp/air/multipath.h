// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/air/delay_profile.h"
#include "dsp/air/fading_channel.h"
#include "dsp/grid/frame_layout.h"
#include "kernels/fft.h"

#include <gnuradio/sohe_mimo/multipath_options.h>

namespace gr::sohe_mimo::dsp {

/*!
 * Draws the paths of every link for each frame, and sends OFDM samples along them.
 *
 * A symbol with its prefix is a piece of a periodic signal, so it is known between its samples too.
 * A path's output at time t is that of whichever symbol was on the air at t - delay. This is exact
 * for any delay, where an interpolating filter would need room of its own in the prefix.
 */
class multipath
{
public:
    multipath(const frame_format& format, int antennas, const multipath_options& options);

    //! No TDL path is then later than a symbol is long.
    static double widest_spread(const frame_format& format)
    {
        return format.layout().ofdm.value().fft_size() / 10.0;
    }
    //! Nothing unless the options choose a TDL profile.
    static std::optional<double> delay_spread_of(const multipath_options& options);
    //! It only bears on a TDL profile.
    void set_delay_spread(double samples);

    //! The channel of this frame, as [used bin][user][antenna].
    const std::vector<kernels::complex>& draw(uint64_t frame);
    //! From [sample][user] to [sample][antenna], with the channel last drawn and no noise.
    void propagate(const kernels::complex* sent, kernels::complex* samples);

private:
    std::vector<path> profile_paths() const;
    void tabulate_turns();
    void delay_symbol(const kernels::complex* sent, size_t symbol, size_t length);

    frame_format d_format;
    const ofdm::cell_map& d_map;
    size_t d_antennas;
    multipath_options d_options; //!< without the responses
    bool d_measured;
    std::vector<path> d_paths;
    std::optional<fading_channel> d_fading;

    kernels::fft d_fft;
    kernels::batches d_spectra; //!< [strip of users][place]
    kernels::batches d_strip;
    kernels::matrix d_turns{ 0, 0 }; //!< [FFT index][path]
    //! An arrival is one user's signal along one path, as [user][path].
    kernels::matrix d_mixing{ 0, 0 };         //!< conj of [antenna][arrival]
    std::vector<kernels::complex> d_arrivals; //!< [sample from this symbol's prefix on][arrival]
    std::optional<kernels::apply_workspace> d_workspace;

    kernels::matrix d_bin_turns{ 0, 0 }, d_user_paths{ 0, 0 }, d_user_response;
    std::vector<kernels::complex> d_response;
};

} // namespace gr::sohe_mimo::dsp
