// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/front_end/channel_state.h"
#include "dsp/front_end/ofdm/geometry.h"

namespace gr::sohe_mimo::dsp::ofdm {

/*!
 * From a frame's codes or samples to the spectra of its symbols.
 *
 * A carrier offset is taken out here, behind the converter, and so is the DC that it would move
 * into the band. The samples themselves never rotate, so `ep` still has their cells.
 */
class demodulator
{
public:
    demodulator(const geometry& shape, const adc& converter);

    //! Measures the channel's `dc` if that is needed and not known. The frame must outlive its use.
    void begin(const observations& frame, channel_state& state);

    //! The unitary DFT of the symbol's levels, times a gain for each antenna. Dead antennas give 0.
    void read(size_t symbol, const antenna_factors& gains, spectrum& out);

    //! What takes the offset and NR's phase term out of each sample of the symbol, or null.
    const complex* phasors(size_t symbol);
    //! The DC level of a strip's antennas, times their gains.
    batch dc(size_t strip, const batch& gains) const;

    template <class Rail>
    kernels::window<Rail> window(const Rail* frame, size_t symbol, size_t strip) const
    {
        const size_t first = strip * strip_width;
        return { frame + 2 * (d_shape.map.windows[symbol] * d_shape.antennas + first),
                 2 * d_shape.antennas,
                 2 * (d_shape.end_of(strip) - first),
                 d_shape.size };
    }

private:
    void load(size_t symbol, size_t strip, const kernels::loading& how, batch* out) const;
    void average_codes(channel_state& state);
    void average_levels(channel_state& state);

    const geometry& d_shape;
    kernels::code_table d_table;
    const observations* d_frame = nullptr;
    const channel_state* d_channel = nullptr;
    antenna_factors d_to_levels;
    std::vector<complex> d_window_phasors, d_phasors;
    batches d_strip;
    std::vector<int32_t> d_code_sums;
};

} // namespace gr::sohe_mimo::dsp::ofdm
