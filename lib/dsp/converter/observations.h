// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/convert.h"
#include "kernels/storage.h"

#include <gnuradio/sohe_mimo/adc.h>

// What the array heard.
//
// The algorithms see each antenna divided by its scale, so its samples are the converter's levels
// and its input power is 2. That makes them independent of the input's units, and keeps float
// arithmetic in range.
namespace gr::sohe_mimo::dsp {

using kernels::column_values;
using kernels::complex;
using kernels::matrix;

//! Squares of scales, and their inverses, must stay within the range of a float.
inline constexpr float smallest_scale = 1e-18f, largest_scale = 1e18f;

//! The RMS of one rail of each antenna. A dead antenna has 0; so have all in a void frame.
class antenna_scales
{
public:
    explicit antenna_scales(size_t antennas);

    //! Takes them from a tag. Negative or non-finite values make the frame void.
    void assign(const float* rms);
    void measure(const complex* samples, size_t symbols);
    //! Gives every live antenna this scale.
    void fix(float rms);
    void amplify(float factor);
    void set_distortion_shares(const column_values& shares);

    bool is_void() const { return d_live == 0; }
    size_t live() const { return d_live; }
    const column_values& rms() const { return d_rms; }
    //! 1 / rms, or 0 for a dead antenna.
    const column_values& inverse() const { return d_inverse; }
    //! Each antenna's distortion over that of the coarsest converter, or 0 for a dead antenna.
    const column_values& distortion_shares() const { return d_live_shares; }
    bool is_mixed() const { return d_is_mixed; }
    //! About the geometric mean of the live antennas' scales, which no outlier dominates.
    float typical() const { return d_typical; }

private:
    void update();

    column_values d_rms, d_inverse, d_shares, d_live_shares;
    bool d_is_mixed = false;
    size_t d_live = 0;
    float d_typical = 0;
};

//! Vectors of one value for each antenna, as samples or else as codes.
struct observations {
    const complex* samples; //!< in the input's units
    const int8_t* codes;
    const antenna_scales& scales;
    //! The part of each antenna's input power of 2 that is dither.
    float dither_power;
    //! Some grids differ from frame to frame.
    uint64_t number = 0;
    //! If set, the codes are only there as far as this has come. filter_bank finishes it.
    kernels::conversion* unfinished = nullptr;
    //! If set, each antenna's mean level, which is to be taken out. Only a single carrier has it.
    const complex* dc = nullptr;

    //! Those from a vector on. Unless that is the first, the conversion must be finished.
    observations from(size_t vector) const
    {
        const size_t first = vector * scales.rms().size();
        return { samples ? samples + first : nullptr,
                 codes ? codes + 2 * first : nullptr,
                 scales,
                 dither_power,
                 number,
                 vector == 0 ? unfinished : nullptr,
                 dc };
    }
};

kernels::code_table make_code_table(const adc& converter);

//! The distortion of an antenna's levels, referred to the converter's input of power 2.
float distortion_power(const adc& converter);

/*!
 * The noise that, on every live antenna, would give the array the SINR that these noises do.
 *
 * A detector weighs an antenna by 1 / (noise + distortion), so this is a harmonic mean, and an
 * antenna that hears only noise hardly moves it.
 */
float effective_noise(const column_values& noise, const antenna_scales& scales, float distortion);
//! Likewise the distortion, from that of the coarsest converter.
float effective_distortion(const column_values& noise,
                           const antenna_scales& scales,
                           float distortion);

//! Fills the rows of `levels` with the frame's symbols from `first` on, over the antennas' scales.
void read_levels(const observations& frame,
                 const kernels::code_table& table,
                 size_t first,
                 matrix& levels);

} // namespace gr::sohe_mimo::dsp
