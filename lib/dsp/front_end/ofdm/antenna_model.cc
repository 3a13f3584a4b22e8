// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/front_end/ofdm/antenna_model.h"

namespace gr::sohe_mimo::dsp::ofdm {

antenna_model::antenna_model(const geometry& shape, const adc& converter, const environment* found)
    : d_shape(shape),
      d_found(found),
      d_converter(shape, converter),
      d_powers(shape),
      d_nominal(d_converter.coarsest().at(2)),
      d_data(shape.antennas)
{
}

void antenna_model::update(const channel_state& state, const antenna_scales& scales)
{
    d_channel = &state;
    d_scales = &scales;
    d_powers.measure(state.gains, state.regression);
    d_spread =
        d_converter.spread_of(1 - effective_noise(state.noise, scales, d_nominal.distortion) / 2)
            .used;
    const std::vector<size_t>& symbols = d_shape.map.data_symbols;
    // The data symbols are nearly alike, so a few stand for all.
    const size_t samples[] = { symbols.front(), symbols[symbols.size() / 2], symbols.back() };
    for (size_t k = 0; k < d_shape.antennas; k++)
        d_data[k] = during(samples, std::size(samples), k);
}

void antenna_model::select(size_t symbol)
{
    for (size_t k = 0; k < d_shape.antennas; k++)
        d_data[k] = during(symbol, k);
}

antenna_model::conditions antenna_model::during(const size_t* symbols, size_t count, size_t k) const
{
    const float noise = d_channel->noise[k];
    const float unknown =
        d_channel->error_factor *
        (noise + d_spread * d_nominal.distortion * d_scales->distortion_shares()[k]) *
        d_shape.bins / d_shape.size;
    float signal = d_powers.signal(symbols, count, k) + unknown;
    if (d_found)
        signal += d_found->drift_power[k] +
                  d_found->interference_power[k] *
                      (count == 1 ? d_found->activity_at(d_shape.time_of(*symbols)) : 1);
    const float dc = d_channel->dc.empty() ? 0 : std::norm(d_channel->dc[k] / d_nominal.gain);
    const converter_statistics converter = d_converter[k].at(signal + noise + dc);
    return { converter.gain, noise + d_spread * converter.distortion, signal };
}

} // namespace gr::sohe_mimo::dsp::ofdm
