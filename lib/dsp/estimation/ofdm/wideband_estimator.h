// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/estimation/noise_pool.h"
#include "dsp/estimation/ofdm/channel_fit.h"
#include "dsp/estimation/ofdm/pilot_interpolator.h"
#include "dsp/estimation/pilot_estimator.h"
#include "dsp/estimation/pooled_ratios.h"
#include "dsp/front_end/ofdm/bin_converter.h"
#include "dsp/front_end/ofdm/demodulator.h"
#include "dsp/front_end/ofdm/link_powers.h"

namespace gr::sohe_mimo::dsp::ofdm {

/*!
 * Channel and noise of one OFDM frame at a time, from its training symbols.
 *
 * Their spectra are divided by the converter's gain, which leaves the distortion as more noise.
 * What the fitted channel does not explain of them is each antenna's disturbance.
 */
class wideband_estimator : public pilot_estimator
{
public:
    wideband_estimator(const frame_format& format,
                       const adc& converter,
                       int antennas,
                       const estimator_options& options);
    bool estimate(const observations& frame, const complex* truth, channel_state& channel) override;

private:
    void read_symbols(channel_state& state);
    float input_power(const observed_symbol& symbol,
                      size_t k,
                      float output_power,
                      const channel_state& state) const;
    void guess_noise(const observations& frame, channel_state& state);
    void fit(const observations& frame, channel_state& state);
    void correct_dc(channel_state& state);
    float measure_noise(const observations& frame, float absorbed, channel_state& state);
    float coarsest_distortion(const antenna_scales& scales) const;
    float set_noise(const observations& frame, float count, channel_state& state);

    geometry d_shape;

    bin_converter d_converter;
    demodulator d_demodulator;
    link_powers d_powers;
    channel_fit d_fit;
    std::optional<pilot_interpolator> d_interpolator;
    matrix d_posterior_mean{ 0, 0 }; //!< only beside an interpolated channel

    std::vector<observed_symbol> d_symbols;
    std::vector<uint32_t> d_known_places; //!< [training symbol][place], where no data are
    std::vector<size_t> d_known_counts;
    //! Each symbol's energy over the frame's mean, and whether those of the training are not all 1.
    std::vector<float> d_relative_energy;
    bool d_uneven = false;

    antenna_factors d_ones, d_gains, d_weights;
    //! For each antenna, as means over the training symbols.
    std::vector<float> d_input_power, d_mean_gain, d_distortion;
    column_values d_disturbance;
    bin_converter::spread d_spread{ 1, 1 };
    noise_pool d_common;
    pooled_ratios d_pool;
    spectrum d_scratch;
};

} // namespace gr::sohe_mimo::dsp::ofdm
