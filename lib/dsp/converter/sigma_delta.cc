// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/converter/sigma_delta.h"

#include "dsp/tuning.h"

#include <algorithm>

namespace gr::sohe_mimo::dsp {

sigma_delta_modulator::sigma_delta_modulator(const adc& converter, size_t antennas, size_t symbols)
    : d_symbols(symbols),
      d_bits(converter.bits()),
      d_phasor(steering_phasor(converter)),
      d_table(make_code_table(converter)),
      d_scales(antennas),
      d_errors(symbols)
{
}

// An input beyond the outermost level makes an error that grows for as long as the following
// antennas are overloaded too. So the more alike neighbours are, the higher that level must be.
float sigma_delta_modulator::choose_scale(const complex* samples,
                                          const antenna_scales& scales) const
{
    const size_t antennas = d_scales.size();
    std::complex<double> product;
    double energy = 0, power = 0;
    for (const complex* row = samples; row < samples + d_symbols * antennas; row += antennas) {
        for (size_t k = 1; k < antennas; k++) {
            const std::complex<double> own(row[k]), last(row[k - 1]);
            product += own * std::conj(last);
            energy += std::norm(own);
        }
    }
    for (size_t k = 0; k < antennas; k++)
        power += std::pow(double(scales.rms()[k]), 2) / scales.live();
    const float correlation =
        energy > 0 ? (complex(product / energy) * std::conj(d_phasor)).real() : 0;
    const float level =
        tuned.sigma_delta_level + tuned.sigma_delta_level_per_bit * (d_bits - 1) -
        tuned.sigma_delta_level_slope * std::log(std::max(1 - correlation, 1.0f / antennas));
    return level * std::sqrt(power) / d_table.levels[128 + d_table.highest];
}

void sigma_delta_modulator::convert(const complex* samples, antenna_scales& scales, int8_t* codes)
{
    const size_t antennas = d_scales.size();
    const float scale = choose_scale(samples, scales);
    // An antenna that hears nothing still converts its neighbour's error.
    std::fill_n(d_scales.data(), antennas, scale);
    scales.assign(d_scales.data());

    // In steps of the converter, where code n stands for n + 1/2.
    const float gain = 1 / (scale * d_table.slope), lowest = d_table.lowest,
                highest = d_table.highest;
    const float cosine = d_phasor.real(), sine = d_phasor.imag();
    const auto convert_rail = [=](float input, int8_t& code) {
        const int found = int(std::min(std::max(lowest, input), highest) - lowest) + int(lowest);
        code = found;
        return found + 0.5f - input;
    };
    std::fill(d_errors.begin(), d_errors.end(), complex());
    for (size_t k = 0; k < antennas; k++) {
        for (size_t t = 0, i = k; t < d_symbols; t++, i += antennas) {
            const float a = d_errors[t].real(), b = d_errors[t].imag();
            const complex input =
                gain * samples[i] - complex(cosine * a - sine * b, sine * a + cosine * b);
            d_errors[t] = { convert_rail(input.real(), codes[2 * i]),
                            convert_rail(input.imag(), codes[2 * i + 1]) };
        }
    }
}

} // namespace gr::sohe_mimo::dsp
