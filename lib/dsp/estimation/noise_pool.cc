// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/estimation/noise_pool.h"

#include "dsp/tuning.h"
#include "kernels/algebra.h"

#include <algorithm>
#include <cmath>

namespace gr::sohe_mimo::dsp {

//! Of an input power of 2.
constexpr float typical_noise = 0.1f;

// Distortion hides a weak antenna's noise: it lowers the knee to where the typical noise on a mean
// antenna would match it, but by no more than half.
noise_pool::noise_pool(size_t antennas, float distortion)
    : d_distortion(distortion),
      d_weights(antennas),
      d_products(antennas),
      d_fineness(antennas, 1),
      d_knee_share(std::max(std::sqrt(typical_noise / (typical_noise + distortion)), 0.5f))
{
}

// The mean is the faster. Where it is far from the geometric mean, some antenna has pulled it.
float noise_pool::middle_scale(const antenna_scales& scales)
{
    const float mean = kernels::sum(scales.rms()) / scales.live();
    if (mean < 1.25f * scales.typical())
        return mean;
    float *first = d_products.data(),
          *end = std::copy_n(scales.rms().data(), d_products.size(), first);
    float* median = end - (scales.live() + 1) / 2;
    std::nth_element(first, median, end);
    return *median;
}

void noise_pool::begin(const antenna_scales& scales)
{
    d_knee = d_knee_share * middle_scale(scales);
    const float unit = 1 / d_knee, *rms = scales.rms().data();
    int size = 0;
    for (size_t k = 0; k < d_weights.size(); k++) {
        const float strength = std::min(rms[k] * unit, 1.0f);
        const int heard = strength > 1e-3f; // one that is silent would pass for free of noise
        d_weights[k] = strength * strength * heard;
        size += heard;
    }
    d_size = size;
    if (scales.is_mixed())
        weigh_converters(scales);
}

//! By the inverse of their disturbance, so that their weighted measures are alike.
void noise_pool::weigh_converters(const antenna_scales& scales)
{
    for (size_t k = 0; k < d_weights.size(); k++) {
        d_fineness[k] =
            typical_noise / (typical_noise + d_distortion * scales.distortion_shares()[k]);
        d_weights[k] *= d_fineness[k];
    }
}

// The largest is held against the mean of the others, again and again, as in Grubbs's test.
bool noise_pool::measure(const column_values& measures, size_t samples, size_t least)
{
    d_measures = &measures;
    float* products = d_products.data();
    const size_t antennas = d_weights.size(), before = d_size;
    for (size_t k = 0; k < antennas; k++)
        products[k] = d_weights[k] * measures[k];
    // Distortion is less even than noise, since a clipped pilot spoils all that follows it.
    const float ratio = tuned.outlier_ratio / d_knee_share * (1 + 2 / std::sqrt(float(samples)));
    for (;; d_size--) {
        d_total = kernels::sum(d_products);
        const float limit = d_total * ratio / (d_size - 1 + ratio);
        int outliers = 0;
        for (size_t k = 0; k < antennas; k++)
            outliers += products[k] > limit;
        if (outliers == 0 || d_size <= least || !(limit > 0))
            break;
        const size_t worst = std::max_element(products, products + antennas) - products;
        d_weights[worst] = products[worst] = 0;
    }
    d_weight = kernels::sum(d_weights);
    return d_size < before;
}

double noise_pool::noise_power(float noise, const antenna_scales& scales)
{
    const float* inverse = scales.inverse().data();
    for (size_t k = 0; k < d_weights.size(); k++) {
        const float share = std::min(d_knee * inverse[k], 1.0f);
        d_products[k] = share * share * d_fineness[k] * int(d_weights[k] > 0);
    }
    return double(d_knee) * d_knee * noise * d_weight / kernels::sum(d_products);
}

void noise_pool::write(float disturbance,
                       float distortion,
                       const observations& frame,
                       channel_state& channel)
{
    const column_values& shares = frame.scales.distortion_shares();
    const auto measured = [&](size_t k) { return (*d_measures)[k] / mean() * disturbance; };
    float pooled = disturbance, pooled_distortion = distortion;
    // The best weight of a variance's measure is its inverse square.
    if (frame.scales.is_mixed() && d_total > 0) {
        float weights = pooled = pooled_distortion = 0;
        for (size_t k = 0; k < d_weights.size(); k++) {
            const float weight = d_weights[k] * d_fineness[k];
            weights += weight;
            pooled += weight * measured(k);
            pooled_distortion += weight * distortion * shares[k];
        }
        pooled /= weights;
        pooled_distortion /= weights;
    }
    // Noise far below the distortion cannot be told from none, and none exceeds the input's power.
    const float noise = std::clamp(
        pooled - pooled_distortion - frame.dither_power, 0.02f * pooled_distortion + 1e-6f, 2.0f);
    channel.set_noise(noise_power(noise, frame.scales), frame);
    for (size_t k = 0; d_size < frame.scales.live() && d_total > 0 && k < d_weights.size(); k++)
        if (d_weights[k] == 0)
            channel.noise[k] =
                std::max(channel.noise[k], std::min(measured(k) - distortion * shares[k], 2.0f));
}

} // namespace gr::sohe_mimo::dsp
