// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/detection/ofdm/bin_whiteness.h"

#include <numeric>

namespace gr::sohe_mimo::dsp::ofdm {

bin_whiteness::bin_whiteness(const geometry& shape, const adc& converter)
    : d_shape(shape),
      d_distortion(distortion_power(converter)),
      d_weights(shape.antennas),
      d_factors(shape.antennas),
      d_residuals(batch::size + 1, shape.antennas)
{
}

void bin_whiteness::begin(const observations& frame,
                          const channel_state& channel,
                          const antenna_model& antennas,
                          bool are_levels)
{
    d_channel = &channel;
    d_total = d_largest = 0;
    d_test.emplace(d_shape.format, frame, channel, channel.error_factor, 1, d_distortion);
    for (size_t k = 0; k < d_shape.antennas; k++) {
        const antenna_model::conditions& own = antennas.during_data(k);
        d_weights.set(k, antennas.is_live(k) / own.disturbance);
        d_factors.set(k, are_levels ? 1 / own.gain : 1);
    }
}

void bin_whiteness::add(size_t index,
                        const matrix& gains,
                        const batches& symbols,
                        const spectrum& seen)
{
    const geometry::chunk& chunk = d_shape.chunks[index];
    kernels::lane_rows lanes;
    std::iota(lanes.begin(), lanes.end(), 0);
    const kernels::rows residuals = kernels::rows_of(d_residuals);
    kernels::sum_rows(symbols.data(),
                      d_shape.users,
                      kernels::rows_of(gains),
                      chunk.channel_rows,
                      lanes,
                      residuals);
    kernels::term terms[batch::size];
    for (const uint32_t lane : lanes)
        terms[lane] = { lane, chunk.places[lane], -1 };
    kernels::add_terms(terms, chunk.bins, seen.rows(), d_factors.data(), residuals);
    // Each row with itself, and with the next.
    batch products[4];
    kernels::inner_products(residuals, lanes, 2, residuals, lanes, d_weights.data(), products);
    for (size_t lane = 0; lane + 1 < chunk.bins; lane++)
        d_test->add(std::norm(complex(products[2][lane], products[3][lane])),
                    products[0][lane],
                    products[0][lane + 1]);
    for (size_t lane = 0; lane < chunk.bins; lane++) {
        d_total += products[0][lane];
        d_largest =
            std::max(d_largest, products[0][lane] / (1 + d_channel->bin_error[chunk.first + lane]));
    }
}

// A tone on one bin has no neighbour to agree with, but its power stands out. The limit is far
// beyond what a chi-square of the spare antennas reaches.
bool bin_whiteness::passes() const
{
    const float spare = d_test->spare();
    return d_test->passes() &&
           !(d_largest > (3 + 20 / spare) * std::max(d_total / d_shape.bins, spare));
}

} // namespace gr::sohe_mimo::dsp::ofdm
