// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/convert.h"
#include "kernels/storage.h"

#include <gnuradio/sohe_mimo/adc.h>

// What the stages of the receiver hand to one another.
//
// The algorithms see each antenna divided by its scale, so its samples are the converter's levels
// and its input power is 2. That makes them independent of the input's units, and keeps float
// arithmetic in range.
namespace gr::sohe_mimo::dsp {

using kernels::column_values;
using kernels::complex;
using kernels::matrix;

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

    bool is_void() const { return d_live == 0; }
    size_t live() const { return d_live; }
    const column_values& rms() const { return d_rms; }
    //! 1 / rms, or 0 for a dead antenna.
    const column_values& inverse() const { return d_inverse; }
    //! About the geometric mean of the live antennas' scales, which no outlier dominates.
    float typical() const { return d_typical; }

private:
    void update();

    column_values d_rms, d_inverse;
    size_t d_live = 0;
    float d_typical = 0;
};

//! One received frame. Exactly one of samples and codes is set.
struct frame_view {
    const complex* samples;
    const int8_t* codes;
    const antenna_scales& scales;
    //! The part of each antenna's input power of 2 that is dither.
    float dither_power;
    //! If set, the codes are only there as far as this has come. filter_bank finishes it.
    kernels::conversion* unfinished = nullptr;
};

//! What is known of one frame's channel.
struct channel_state {
    channel_state(size_t users, size_t antennas) : gains(users, antennas), noise(antennas) {}

    //! Sets noise_power and noise.
    void set_noise(double power, const frame_view& frame);
    //! From and to a `csi` tag: [antenna][user], in the input's units. False if not finite.
    bool read_csi(const complex* csi, const antenna_scales& scales);
    void write_csi(const antenna_scales& scales, complex* csi) const;

    //! [user][antenna], over each antenna's scale.
    matrix gains;
    //! N0, in the input's units.
    double noise_power = 0;
    //! Noise and dither at each antenna, over the square of its scale. Never zero.
    column_values noise;
    bool noise_estimated = false;
    //! gains = estimate_gain x (truth + error), where the error's variance is error_factor times
    //! that of the antenna's noise and a Gaussian input's distortion. A known channel has 1 and 0.
    float estimate_gain = 1, error_factor = 0;
};

kernels::code_table make_code_table(const adc& converter);

//! The distortion of an antenna's levels, referred to the converter's input of power 2.
float distortion_power(const adc& converter);

//! Fills the rows of `levels` with the frame's symbols from `first` on, over the antennas' scales.
void read_levels(const frame_view& frame,
                 const kernels::code_table& table,
                 size_t first,
                 matrix& levels);

} // namespace gr::sohe_mimo::dsp
