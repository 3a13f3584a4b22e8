// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/converter/converter_model.h"

#include <algorithm>
#include <cmath>
#include <mutex>
#include <tuple>

namespace gr::sohe_mimo::dsp {
namespace {

using behaviour = converter_model::behaviour;

//! A finer converter's distortion hardly depends on the shape of its input.
constexpr int most_cells = 16;

//! The chance of each mean energy of the users' symbols, in bins of energy_step.
using energy_distribution = std::array<double, 56>;
constexpr double energy_step = 0.05;

energy_distribution energies_of(const frame_format& format)
{
    energy_distribution before{ 1 };
    for (int user = 1; user <= format.users(); user++) {
        energy_distribution after{};
        for (size_t bin = 0; bin < before.size(); bin++) {
            const double chance = before[bin] / format.constellation().size();
            if (chance == 0)
                continue;
            // Sharing a value between two bins keeps the mean.
            for (const auto point : format.constellation()) {
                const double at = ((user - 1) * bin + std::norm(point) / energy_step) / user;
                const size_t lower = std::min<size_t>(at, after.size() - 2);
                after[lower] += chance * (lower + 1 - at);
                after[lower + 1] += chance * (at - lower);
            }
        }
        before = after;
    }
    return before;
}

//! One real coordinate of a point on the sphere of some users' gains, scaled to a power of 1.
struct rail_distribution {
    static constexpr size_t points = 128;
    std::array<double, points> value, chance;

    explicit rail_distribution(int users)
    {
        double total = 0;
        for (size_t i = 0; i < points; i++) {
            const double angle = M_PI * (i + 0.5) / points;
            value[i] = std::sqrt(2 * users) * std::cos(angle);
            total += chance[i] = std::pow(std::sin(angle), 2 * users - 2);
        }
        for (double& c : chance)
            c /= total;
    }
};

//! The converter's output for a given input plus Gaussian noise.
class noisy_staircase
{
public:
    struct moments {
        double mean, variance;
    };

    noisy_staircase(const adc& converter, double noise) : d_spacing(noise / 3)
    {
        const auto &outputs = converter.outputs(), &thresholds = converter.thresholds();
        for (double x = -reach; x < reach + 2 * d_spacing; x += d_spacing) {
            double mean = outputs[0], power = mean * mean;
            for (size_t m = 0; m < thresholds.size(); m++) {
                const double above = std::erfc((thresholds[m] - x) / (M_SQRT2 * noise)) / 2;
                mean += above * (outputs[m + 1] - outputs[m]);
                power += above * (outputs[m + 1] * outputs[m + 1] - outputs[m] * outputs[m]);
            }
            d_grid.push_back({ mean, power - mean * mean });
        }
    }

    moments at(double x) const
    {
        const double place = (std::clamp(x, -reach, reach) + reach) / d_spacing;
        const moments &a = d_grid[place], &b = d_grid[place + 1];
        const double t = place - size_t(place);
        return { a.mean + t * (b.mean - a.mean), a.variance + t * (b.variance - a.variance) };
    }

private:
    static constexpr double reach = 7;
    double d_spacing;
    std::vector<moments> d_grid;
};

//! The converter's output under a signal of one power, as gain x signal + rest.
struct fit {
    double gain, rest;
};

fit fit_at(double power, const noisy_staircase& staircase, const rail_distribution& rail)
{
    double correlation = 0, output = 0;
    for (size_t i = 0; i < rail.points; i++) {
        const double signal = std::sqrt(power) * rail.value[i];
        const auto [mean, variance] = staircase.at(signal);
        correlation += rail.chance[i] * mean * signal;
        output += rail.chance[i] * (mean * mean + variance);
    }
    return { correlation / power, output - correlation * correlation / power };
}

behaviour integrate(const noisy_staircase& staircase,
                    double noise,
                    const energy_distribution& energies,
                    const rail_distribution& rail)
{
    const double share = 1 - noise * noise;
    double signal = 0, through = 0, coherent = 0, rest = 0;
    for (size_t bin = 1; bin < energies.size(); bin++) {
        if (energies[bin] < 1e-5)
            continue;
        const double power = share * bin * energy_step;
        const fit found = fit_at(power, staircase, rail);
        signal += energies[bin] * power;
        through += energies[bin] * power * found.gain;
        coherent += energies[bin] * power * found.gain * found.gain;
        rest += energies[bin] * found.rest;
    }
    const auto distortion = [noise](fit f) {
        return float(2 * (f.rest / (f.gain * f.gain) - noise * noise));
    };
    const fit data{ through / signal, rest }, pilots = fit_at(share, staircase, rail);
    return { { float(data.gain),
               distortion(data),
               float(std::max(coherent / (data.gain * through) - 1, 0.0)) },
             float(pilots.gain),
             distortion(pilots) };
}

behaviour between(const behaviour& a, const behaviour& b, float t)
{
    const auto mix = [&](float behaviour::*part) { return a.*part + t * (b.*part - a.*part); };
    return { { mix(&behaviour::gain), mix(&behaviour::distortion), mix(&behaviour::fluctuation) },
             mix(&behaviour::pilot_gain),
             mix(&behaviour::pilot_distortion) };
}

} // namespace

converter_model::converter_model(const adc& converter, const frame_format& format)
{
    const converter_statistics gaussian = gaussian_statistics(converter);
    d_gaussian = { gaussian, gaussian.gain, gaussian.distortion };
    d_table.fill(d_gaussian);
    // A mixed array leans on its finer converters, for which the table would not hold.
    if (converter.bits() == 0 || converter.cells() > most_cells || converter.is_mixed())
        return;

    // A table takes milliseconds. Each stage and worker asks for the same one, and after a live
    // change they do so between two frames, so the last one is kept.
    using inputs = std::tuple<std::vector<double>, std::vector<double>, std::vector<complex>, int>;
    static std::mutex mutex;
    static inputs last_inputs;
    static table last_table;
    const inputs wanted{
        converter.thresholds(), converter.outputs(), format.constellation(), format.users()
    };
    const std::lock_guard lock(mutex);
    if (wanted != last_inputs) {
        tabulate(converter, format);
        last_inputs = wanted;
        last_table = d_table;
    }
    d_table = last_table;
}

void converter_model::tabulate(const adc& converter, const frame_format& format)
{
    const float gain = d_gaussian.gain, distortion = d_gaussian.distortion;
    const energy_distribution energies = energies_of(format);
    const rail_distribution rail(format.users());
    for (int step = 0; step < noise_steps; step++) {
        // The integral over the angle needs steps with a slope.
        const double noise = std::max(double(step) / noise_steps, 0.03);
        auto found = integrate(noisy_staircase(converter, noise), noise, energies, rail);
        found.distortion = std::max(found.distortion, distortion / 4);
        found.pilot_distortion = std::max(found.pilot_distortion, distortion / 4);
        // Few users may never reach a custom converter's thresholds.
        if (found.gain > gain / 2 && found.pilot_gain > gain / 2)
            d_table[step] = found;
    }
}

behaviour converter_model::under(float signal_share) const
{
    // In this order, std::max turns NaN into 0.
    const float place = noise_steps * std::sqrt(std::min(std::max(0.0f, 1 - signal_share), 1.0f));
    const int step = std::min<float>(place, noise_steps - 1);
    return between(d_table[step], d_table[step + 1], place - step);
}

} // namespace gr::sohe_mimo::dsp
