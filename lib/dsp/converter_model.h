// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sohe_mimo/adc.h>
#include <gnuradio/sohe_mimo/frame_format.h>

namespace gr::sohe_mimo::dsp {

/*!
 * What a converter does to the sum of a few users' symbols, which is not Gaussian.
 *
 * The weights assume a Gaussian input, as the paper does. A prediction of their SINR cannot: for
 * two users it would be 2 dB off.
 */
class converter_model
{
public:
    struct behaviour {
        float gain;
        //! Independent at each antenna, referred to the converter's input of power 2.
        float distortion;
        //! Relative variance of the gain. It is common to all antennas, so it does not average out.
        float fluctuation;
    };

    converter_model(const adc& converter, const frame_format& format);

    /*!
     * \param signal_share  of an antenna's power; the rest is Gaussian noise
     * \param concentration the sum of the squares of the users' shares: 1 / users if equal
     */
    behaviour under(float signal_share, float concentration) const;

    float gaussian_distortion() const { return d_distortion; }
    //! Of |symbol|^2.
    float energy_variance() const { return d_energy_variance; }

private:
    float d_gain, d_power, d_distortion;
    float d_gain_slope, d_power_slope = 0; //!< by the excess kurtosis of a rail
    float d_compression;                   //!< d log gain / d log input power
    float d_compression_slope;             //!< by the excess kurtosis of a rail
    float d_energy_variance = 0;
};

} // namespace gr::sohe_mimo::dsp
