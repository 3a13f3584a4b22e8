// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/sync/ofdm/sounding.h"

#include "dsp/tuning.h"
#include "kernels/array_rows.h"
#include "kernels/waveform.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::sohe_mimo::dsp::ofdm {

shift_meter::shift_meter(const preamble& known, size_t prefix)
    : d_size(known.fft_size()),
      d_resolution(known.resolution()),
      d_prefix(prefix),
      d_along_probe(known.bins() / 2),
      d_across_probe(d_along_probe),
      d_phasors(kernels::padded(known.bins() / 2))
{
}

// Gram-Schmidt on the earlier probe and response, applied to their products with the later one.
bool shift_meter::project(const sounding& earlier, const sounding& later)
{
    const size_t count = d_along_probe.size(), columns = later.response.columns();
    const auto probe = rows_of(earlier.probe, 0, count);
    const auto before = rows_of(earlier.response, 1, count, 2);
    const auto now = rows_of(later.response, 1, count, 2);
    const auto inner = [&](kernels::row_span a, kernels::row_span b, std::vector<complex>& bins) {
        kernels::row_products(a, b, columns, bins.data());
        return std::accumulate(bins.begin(), bins.begin() + count, complex());
    };
    const float energy = inner(now, now, d_phasors).real();
    const float probe_energy = inner(probe, probe, d_phasors).real();
    const float before_energy = inner(before, before, d_phasors).real();
    if (!(energy > 0 && before_energy > 0))
        return false;
    // These floors keep a probe that is silent, or is all of the response, from giving a direction.
    const float along = probe_energy + 1e-6f * before_energy;
    const complex overlap = inner(probe, before, d_phasors) / along;
    const float across = before_energy * (1 + 1e-3f) - std::norm(overlap) * along;

    inner(now, probe, d_along_probe);
    inner(now, before, d_across_probe);
    for (size_t bin = 0; bin < count; bin++) {
        d_across_probe[bin] -= overlap * d_along_probe[bin];
        d_across_probe[bin] /= std::sqrt(energy * across);
        d_along_probe[bin] /= std::sqrt(energy * along);
    }
    return true;
}

auto shift_meter::find_peak(double near) -> peak
{
    const auto power = [&](double samples) {
        kernels::tone(d_phasors.data(), d_along_probe.size(), 2 * samples / d_size);
        const auto rotated = [&](const std::vector<complex>& bins) {
            return std::norm(
                std::inner_product(bins.begin(), bins.end(), d_phasors.begin(), complex()));
        };
        return rotated(d_along_probe) + rotated(d_across_probe);
    };
    // Half a resolution apart, no main lobe is missed. Parabolas then close in on its top.
    constexpr int trials_each_side = 8;
    double step = d_resolution / 2, best = near, height = 0;
    for (int trial = -trials_each_side; trial <= trials_each_side; trial++) {
        if (const double value = power(near + trial * step); value > height) {
            height = value;
            best = near + trial * step;
        }
    }
    for (int round = 0; round < 2; round++, step /= 4) {
        const double before = power(best - step), after = power(best + step);
        if (const double curvature = 2 * height - before - after; curvature > 0)
            best += step * std::clamp((after - before) / (2 * curvature), -1.0, 1.0);
        height = power(best);
    }
    return { best, std::min(height, 1.0) };
}

auto shift_meter::measure(const sounding& earlier, const sounding& later) -> shift
{
    const double rough = later.delay - earlier.delay;
    const peak best = project(earlier, later) ? find_peak(rough) : peak{};

    // If the channel is another one, only the mean delays are left. Each antenna draws one, within
    // about a quarter of the prefix.
    if (best.coherence < sync_tuning::least_coherence)
        return { rough, 2 * std::pow(0.5 + d_prefix / 4, 2) / later.antennas };
    // The Cramer-Rao bound on a delay, 3 / (2 pi^2 SNR) resolutions squared, where the noise is
    // what differs between the responses: some three paths at each antenna, each with two rails.
    const double snr = 6 * later.antennas * best.coherence / (1 - best.coherence + 1e-9);
    return { best.samples, 3 / (2 * M_PI * M_PI * snr) * d_resolution * d_resolution };
}

} // namespace gr::sohe_mimo::dsp::ofdm
