// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/grid/frame_layout.h"
#include "kernels/gaussian.h"

#include <gnuradio/sohe_mimo/frame_format.h>

#include <algorithm>
#include <cmath>

// From labels to symbols and back.
namespace gr::sohe_mimo::dsp {

using kernels::complex;

//! Each use of a seed draws from a sequence of its own.
enum purpose : uint64_t {
    for_payload = 1,
    for_channel,
    for_noise,
    for_dither,
    for_noise_source,
    for_ofdm_pilots,
    for_adc_offsets
};

//! The labels of a seeded frame's data, as [data symbol][user].
void payload_labels(const frame_format& format, uint64_t seed, uint64_t frame, uint8_t* labels);

//! Gaussian data in their place.
void gaussian_payload(const frame_format& format, uint64_t seed, uint64_t frame, complex* data);

//! A format with the constellation of this user's data.
inline const frame_format& alphabet_of(const frame_format& format, size_t user)
{
    const auto& map = format.layout().ofdm;
    return map && map->scheduled ? map->scheduled->alphabets[user] : format;
}

void write_pilots(const frame_format& format, complex* frame);

//! A whole frame: the pilots, and the symbols of these labels.
void write_frame(const frame_format& format, const uint8_t* labels, complex* frame);

//! Finds the nearest point of a constellation. Any input, NaN too, gives a valid label.
class slicer
{
public:
    explicit slicer(const frame_format& format)
        : d_bits(format.bits_per_symbol()),
          d_side(1 << d_bits / 2),
          d_scale(std::sqrt((d_side * d_side - 1) / 6.0f))
    {
    }

    unsigned label(complex symbol) const
    {
        if (d_bits == 1)
            return symbol.real() >= 0;
        if (d_bits == 3)
            return octant_label(symbol);
        return rail_label(symbol.real()) * d_side + rail_label(symbol.imag());
    }

    //! The same for many, in a loop that vectorizes.
    void label(const complex* symbols, size_t count, uint8_t* labels) const;

private:
    unsigned rail_label(float x) const
    {
        const int position = std::min(std::max(0.0f, x * d_scale + d_side / 2), d_side - 1.0f);
        return position ^ (position >> 1);
    }

    static unsigned octant_label(complex symbol)
    {
        // Turned by half a sector, the boundaries are the axes and the diagonals.
        const complex z = symbol * complex(0.92387953f, 0.38268343f);
        return (z.imag() < 0) << 2 | (z.real() < 0) << 1 |
               (std::abs(z.imag()) > std::abs(z.real()));
    }

    int d_bits, d_side;
    float d_scale;
};

} // namespace gr::sohe_mimo::dsp
