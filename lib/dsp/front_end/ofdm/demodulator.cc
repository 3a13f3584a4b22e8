// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/front_end/ofdm/demodulator.h"

#include <cmath>

namespace gr::sohe_mimo::dsp::ofdm {
namespace {

batch product(const batch& a, const batch& b, float factor)
{
    batch result;
    for (size_t lane = 0; lane < batch::size; lane++)
        result[lane] = a[lane] * b[lane] * factor;
    return result;
}

} // namespace

demodulator::demodulator(const geometry& shape, const adc& converter)
    : d_shape(shape),
      d_table(make_code_table(converter)),
      d_to_levels(shape.antennas),
      d_window_phasors(shape.size),
      d_phasors(shape.size),
      d_strip(shape.size),
      d_code_sums(2 * shape.antennas)
{
}

void demodulator::begin(const observations& frame, channel_state& state)
{
    d_frame = &frame;
    d_channel = &state;
    if (frame.unfinished)
        kernels::advance(*frame.unfinished, d_shape.map.samples());
    for (size_t k = 0; k < d_shape.antennas; k++)
        d_to_levels.set(k, frame.codes ? frame.scales.rms()[k] > 0 : frame.scales.inverse()[k]);
    if (!state.carrier_offset) {
        state.dc.clear();
        std::fill_n(d_window_phasors.begin(), d_shape.map.carrier() ? d_shape.size : 0, 1);
        return;
    }
    const auto step = std::polar(1.0, -2 * M_PI * *state.carrier_offset);
    std::complex<double> rotation = 1;
    for (size_t t = 0; t < d_shape.size; t++, rotation *= step)
        d_window_phasors[t] = rotation;
    if (state.dc.empty() && frame.codes && d_table.slope != 0)
        average_codes(state);
    else if (state.dc.empty())
        average_levels(state);
}

// The mean of evenly spaced levels is the level of the mean code, which is much quicker to find.
void demodulator::average_codes(channel_state& state)
{
    std::fill(d_code_sums.begin(), d_code_sums.end(), 0);
    for (size_t symbol = 0; symbol < d_shape.map.symbols(); symbol++) {
        kernels::window<int8_t> codes = window(d_frame->codes, symbol, 0);
        codes.width = codes.step;
        kernels::add_codes(codes, d_table, d_code_sums.data());
    }
    const auto level = [&](size_t rail) {
        return d_table.slope * d_code_sums[rail] / (d_shape.map.symbols() * d_shape.size) +
               d_table.intercept;
    };
    for (size_t k = 0; k < d_shape.antennas; k++)
        state.dc.push_back(d_to_levels[k] * complex(level(2 * k), level(2 * k + 1)));
}

void demodulator::average_levels(channel_state& state)
{
    const size_t symbols = d_shape.map.symbols();
    for (size_t strip = 0; strip < d_shape.strips; strip++) {
        kernels::strip_sums sums;
        for (size_t symbol = 0; symbol < symbols; symbol++) {
            load(symbol, strip, { d_to_levels.data()[strip] }, d_strip.data());
            kernels::add_sums(d_strip.data(), d_shape.whole(), sums);
        }
        for (size_t k = strip * strip_width; k < d_shape.end_of(strip); k++)
            state.dc.push_back(signal_of(sums.values, k % strip_width) /
                               float(symbols * d_shape.size));
    }
}

void demodulator::load(size_t symbol, size_t strip, const kernels::loading& how, batch* out) const
{
    if (d_frame->codes)
        kernels::load_codes(window(d_frame->codes, symbol, strip), d_table, how, out);
    else
        kernels::load_samples(window(kernels::rails(d_frame->samples), symbol, strip), how, out);
}

const complex* demodulator::phasors(size_t symbol)
{
    const double carrier = d_shape.map.carrier();
    if (!d_channel->carrier_offset && carrier == 0)
        return nullptr;
    const double cycles =
        (carrier - d_channel->carrier_offset.value_or(0)) * d_shape.map.windows[symbol];
    const complex first(std::polar(1.0, 2 * M_PI * cycles));
    for (size_t t = 0; t < d_shape.size; t++)
        d_phasors[t] = first * d_window_phasors[t];
    return d_phasors.data();
}

batch demodulator::dc(size_t strip, const batch& gains) const
{
    batch levels;
    for (size_t k = strip * strip_width; k < std::min(d_shape.end_of(strip), d_channel->dc.size());
         k++)
        set_signal(levels, k % strip_width, d_channel->dc[k]);
    return product(levels, gains, 1);
}

void demodulator::read(size_t symbol, const antenna_factors& gains, spectrum& out)
{
    const float unitary = 1 / std::sqrt(float(d_shape.size));
    const complex* rotations = phasors(symbol);
    for (size_t strip = 0; strip < d_shape.strips; strip++) {
        const batch& gain = gains.data()[strip];
        const batch offset = rotations ? dc(strip, product(gain, batch(1), -unitary)) : batch();
        load(symbol,
             strip,
             { product(gain, d_to_levels.data()[strip], unitary), offset, rotations },
             out.strip(strip));
        d_shape.fft.forward(out.strip(strip));
    }
}

} // namespace gr::sohe_mimo::dsp::ofdm
