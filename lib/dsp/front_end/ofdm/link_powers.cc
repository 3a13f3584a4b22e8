// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/front_end/ofdm/link_powers.h"

namespace gr::sohe_mimo::dsp::ofdm {

link_powers::link_powers(const geometry& shape)
    : d_shape(shape), d_powers(shape.users * shape.antennas)
{
    // A response is smooth: two bins for each of its degrees of freedom give its power.
    const size_t step = std::clamp<size_t>(shape.size / (2 * shape.map.longest_delay + 8), 1, 4);
    for (size_t bin = std::min(step / 2, shape.bins - 1); bin < shape.bins; bin += step)
        d_rows.push_back(bin * shape.users * shape.strips);
    for (size_t user = 0; user < shape.users; user++)
        d_concentrations.push_back(float(shape.bins) / shape.map.bin_count(user));
}

void link_powers::measure(const matrix& gains, const std::vector<float>& regression)
{
    for (size_t user = 0; user < d_shape.users; user++) {
        float factor = 0;
        for (size_t row = user; row < regression.size(); row += d_shape.users)
            factor += regression[row] * regression[row];
        factor /= d_shape.bins * d_rows.size();
        for (size_t strip = 0; strip < d_shape.strips; strip++) {
            kernels::strip_sums sums;
            kernels::add_sums(
                kernels::rows_of(gains)[user] + strip, { d_rows.data(), d_rows.size() }, sums);
            for (size_t k = strip * strip_width; k < d_shape.end_of(strip); k++)
                d_powers[user * d_shape.antennas + k] = factor * both_rails(sums.squares, k);
        }
    }
}

float link_powers::signal(const size_t* symbols, size_t count, size_t k) const
{
    float power = 0;
    for (size_t i = 0; i < count; i++)
        for (size_t user = 0; user < d_shape.users; user++)
            power += (*this)(user, k) * d_shape.energy(symbols[i], user) * d_concentrations[user];
    return power / count;
}

} // namespace gr::sohe_mimo::dsp::ofdm
