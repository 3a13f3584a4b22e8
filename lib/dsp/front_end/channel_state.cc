// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/front_end/channel_state.h"

#include "dsp/grid/frame_layout.h"
#include "kernels/algebra.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::sohe_mimo::dsp {

channel_state::channel_state(const frame_format& format, size_t antennas)
    : channel_estimate(format.layout().blocks() * format.users(), antennas),
      noise(antennas),

      bin_error(format.layout().ofdm ? format.layout().blocks() : 0),
      regression(has_bins() ? gains.rows() : 0, 1)
{
    dc.reserve(antennas);
}

void channel_state::set_noise(double power, const observations& frame)
{
    noise_power = power;
    const float amplitude = std::min<double>(std::sqrt(power), largest_scale);
    const float least = frame.dither_power + 1e-9f;
    const float* inverse = frame.scales.inverse().data();
    for (size_t k = 0; k < noise.size(); k++) {
        const float relative = amplitude * inverse[k];
        noise[k] = std::min(relative * relative + least, 1e12f);
    }
}

// The tag is [antenna][user] for a single carrier, and [bin][user][antenna] for OFDM.
bool channel_state::read_csi(const complex* csi, const antenna_scales& scales)
{
    const size_t rows = gains.rows(), antennas = gains.columns();
    for (size_t row = 0; row < rows; row++)
        for (size_t k = 0; k < antennas; k++)
            gains[row][k] = csi[has_bins() ? row * antennas + k : k * rows + row];
    kernels::scale_columns(gains, scales.inverse(), gains);
    return kernels::all_finite(gains);
}

void channel_state::write_csi(const antenna_scales& scales, complex* csi) const
{
    const size_t rows = gains.rows(), antennas = gains.columns();
    const float* rms = scales.rms().data();
    const bool by_rows = has_bins();
    for (size_t row = 0; row < rows; row++)
        for (size_t k = 0; k < antennas; k++)
            csi[by_rows ? row * antennas + k : k * rows + row] = gains[row][k] * rms[k];
}

void channel_state::set_exact()
{
    std::fill(bin_error.begin(), bin_error.end(), 0.0f);
    std::fill(regression.begin(), regression.end(), 1.0f);
    error_factor = 0;
}

void channel_state::summarize_error()
{
    error_factor = std::accumulate(bin_error.begin(), bin_error.end(), 0.0f) / bin_error.size();
}

void channel_state::take_posterior_mean()
{
    if (std::all_of(regression.begin(), regression.end(), [](float x) { return x == 1; }))
        return;
    kernels::scale_rows(regression.data(), gains);
    std::fill(regression.begin(), regression.end(), 1.0f);
}

} // namespace gr::sohe_mimo::dsp
