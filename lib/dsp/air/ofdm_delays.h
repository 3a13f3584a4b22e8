// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/air/scene.h"
#include "dsp/grid/resource_grid.h"
#include "kernels/fft.h"

namespace gr::sohe_mimo::dsp {

/*!
 * Delays OFDM symbols along every path.
 *
 * A symbol with its prefix is a piece of a periodic signal, so it is known between its samples too.
 * A path's output at time t is that of whichever symbol was on the air at t - delay. This is exact
 * for any delay, where an interpolating filter would need room of its own in the prefix.
 */
class ofdm_delays
{
public:
    ofdm_delays(const ofdm::resource_grid& map, size_t senders, std::vector<path> paths);

    /*!
     * Takes a frame's symbols in order. The senders after the users are interferers, which send
     * Gaussian symbols of `power` on the used bins.
     * \param sent the frame, as [sample][user]
     * \returns [sample][sender][path], for the time of this symbol and its prefix
     */
    kernels::complex* delay(const kernels::complex* sent,
                            size_t symbol,
                            kernels::gaussian_generator& interference,
                            float power);

    //! What each path's delay does to a used bin.
    const kernels::complex* phasors(size_t bin) const { return d_phasors[d_map.fft_index(bin)]; }

private:
    //! Writes the rays of the sender whose spectrum is in d_spectrum.
    void delay_sender(size_t sender, size_t prefix);

    const ofdm::resource_grid& d_map;
    size_t d_senders;
    std::vector<path> d_paths;
    size_t d_latest = 0; //!< of the delays, rounded up
    kernels::fft d_fft;
    kernels::batches d_users, d_strip;
    std::vector<kernels::complex> d_spectrum, d_rays;
    kernels::matrix d_phasors; //!< exp(-2 pi j frequency delay), as [FFT index][path]
};

} // namespace gr::sohe_mimo::dsp
