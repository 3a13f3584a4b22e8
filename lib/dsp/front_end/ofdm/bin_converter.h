// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/converter/converter_curve.h"
#include "dsp/front_end/ofdm/geometry.h"

namespace gr::sohe_mimo::dsp::ofdm {

/*!
 * What a converter does to OFDM samples, as the bins see it.
 *
 * The samples are Gaussian, so the Hermite expansion holds: inputs with the correlation c give
 * outputs with the covariance f(c) = sum of a_l^2 c^l, on each rail. The terms from l = 2 on are
 * the distortion. They are correlated in time where the input is, so more than its share of the
 * distortion falls on the used bins.
 */
class bin_converter
{
public:
    bin_converter(const geometry& shape, const adc& converter);

    //! Of antenna k's converter.
    const converter_curve& operator[](size_t k) const { return d_curves[d_kinds[k]]; }
    //! What follows is of the coarsest one.
    const converter_curve& coarsest() const { return d_curves[0]; }

    //! The distortion on a bin, over its mean on all bins.
    struct spread {
        float used, empty;
    };
    //! \param signal_share of the input's power; the rest is white
    spread spread_of(float signal_share) const;

    /*!
     * The relative variance of the gain that a used bin sees.
     * \param power_variance the relative variance, over time, of the whole array's input power
     */
    float fluctuation(float power_variance) const { return d_fluctuation * power_variance; }

private:
    void sum_series(const geometry& shape, const adc& converter);

    std::vector<converter_curve> d_curves;
    std::vector<uint32_t> d_kinds;
    float d_occupancy;

    //! Its term l, times signal_share^l, adds to spread::used.
    std::vector<float> d_series;
    float d_fluctuation = 0;
};

} // namespace gr::sohe_mimo::dsp::ofdm
