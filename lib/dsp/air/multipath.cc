// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/air/multipath.h"

#include "dsp/air/measured_paths.h"
#include "dsp/checks.h"
#include "kernels/algebra.h"

#include <cmath>

namespace gr::sohe_mimo::dsp {

using kernels::complex;
using kernels::matrix;
using kernels::strip_width;

multipath::multipath(const frame_format& format, int antennas, const multipath_options& options)
    : d_format(format),
      d_map(d_format.layout().ofdm.value()),
      d_antennas(antennas),
      d_options(options),
      d_measured(!options.responses.empty()),
      d_fft(d_map.fft_size()),
      d_spectra(kernels::strips_for(d_map.users()) * d_fft.size()),
      d_strip(d_fft.size()),
      d_user_response(d_map.bins(), antennas),
      d_response(d_map.bins() * d_map.users() * antennas)
{
    channel_options fading{ 0, options.seed, {}, options.correlation, 0, options.path_loss };
    if (d_measured) {
        measured_paths measured = fit_paths(d_map, antennas, options);
        d_paths = delay_profile("equal", measured.paths, 0, d_fft.size());
        fading.channels = std::move(measured.gains);
        d_options.responses.clear();
    } else {
        d_paths = profile_paths();
    }
    const size_t arrivals = d_map.users() * d_paths.size();
    if (arrivals * (antennas + 3 * d_fft.size()) > size_t(1) << 26)
        refuse(d_paths.size(), " taps are too many to simulate for this many users and bins");
    d_fading.emplace(format, antennas, fading, d_paths.size());
    d_turns = matrix(d_fft.size(), d_paths.size());
    d_mixing = matrix(antennas, arrivals);
    d_arrivals.resize(3 * d_fft.size() * arrivals);
    d_workspace.emplace(antennas, arrivals);
    d_bin_turns = matrix(d_map.bins(), d_paths.size());
    d_user_paths = matrix(d_paths.size(), antennas);
    tabulate_turns();
}

std::optional<double> multipath::delay_spread_of(const multipath_options& options)
{
    if (options.responses.empty() && is_tapped_delay_line(options.profile))
        return options.delay_spread;
    return {};
}

void multipath::set_delay_spread(double samples)
{
    if (d_measured || samples == d_options.delay_spread)
        return;
    d_options.delay_spread = samples;
    d_paths = profile_paths();
    tabulate_turns();
}

// Whole delays end a sample before the symbol does. A TDL path may lie within that sample.
std::vector<path> multipath::profile_paths() const
{
    const size_t longest = d_fft.size() - !is_tapped_delay_line(d_options.profile);
    return delay_profile(d_options.profile, d_options.taps, d_options.delay_spread, longest);
}

void multipath::tabulate_turns()
{
    const int size = d_fft.size();
    for (int frequency = -size / 2; frequency < size / 2; frequency++)
        for (size_t i = 0; i < d_paths.size(); i++)
            d_turns[(frequency + size) % size][i] =
                std::polar(1.0, -2 * M_PI * frequency * d_paths[i].delay / size);
    for (size_t bin = 0; bin < d_map.bins(); bin++)
        std::copy_n(d_turns[d_map.fft_index(bin)], d_paths.size(), d_bin_turns[bin]);
}

const std::vector<complex>& multipath::draw(uint64_t frame)
{
    const size_t users = d_map.users(), paths = d_paths.size();
    const std::vector<complex>& gains = d_fading->draw(frame);
    for (size_t user = 0; user < users; user++) {
        for (size_t i = 0; i < paths; i++) {
            const float amplitude = std::sqrt(d_paths[i].power);
            for (size_t k = 0; k < d_antennas; k++)
                d_user_paths[i][k] = amplitude * gains[(i * d_antennas + k) * users + user];
        }
        kernels::multiply(d_bin_turns, d_user_paths, d_user_response);
        // Measured paths are not independent, so their powers do not sum to that of the response.
        float scale = 1;
        if (d_measured)
            scale =
                std::sqrt(d_map.bins() * kernels::real_inner_product(d_user_paths, d_user_paths) /
                          kernels::real_inner_product(d_user_response, d_user_response));
        for (size_t k = 0; k < d_antennas; k++)
            for (size_t i = 0; i < paths; i++)
                d_mixing[k][user * paths + i] = scale * std::conj(d_user_paths[i][k]);
        for (size_t bin = 0; bin < d_map.bins(); bin++)
            for (size_t k = 0; k < d_antennas; k++)
                d_response[(bin * users + user) * d_antennas + k] = scale * d_user_response[bin][k];
    }
    return d_response;
}

void multipath::propagate(const complex* sent, complex* samples)
{
    const size_t arrivals = d_mixing.columns(), size = d_fft.size();
    std::fill_n(d_arrivals.begin(), size * arrivals, complex());
    for (size_t symbol = 0, first = 0; symbol < d_map.symbols(); symbol++) {
        const size_t length = d_map.grid.cyclic_prefix[symbol] + size;
        delay_symbol(sent, symbol, length);
        kernels::apply_float(
            d_mixing, d_arrivals.data(), length, samples + first * d_antennas, *d_workspace);
        // What is still under way belongs to the next symbol's time.
        size_t late = 0;
        for (const path& each : d_paths)
            late = std::max<size_t>(late, std::ceil(each.delay));
        std::copy_n(&d_arrivals[length * arrivals], late * arrivals, d_arrivals.begin());
        first += length;
    }
}

void multipath::delay_symbol(const complex* sent, size_t symbol, size_t length)
{
    const size_t users = d_map.users(), paths = d_paths.size(), size = d_fft.size();
    const size_t arrivals = users * paths, prefix = length - size;
    const complex* window = sent + d_map.windows[symbol] * users;
    for (size_t first = 0; first < users; first += strip_width) {
        kernels::batch* strip = &d_spectra[first / strip_width * size];
        std::fill_n(strip, size, kernels::batch());
        for (size_t t = 0; t < size; t++)
            for (size_t i = 0; i < std::min(strip_width, users - first); i++)
                set_signal(strip[t], i, window[t * users + first + i] / float(size));
        d_fft.forward(strip);
    }
    for (size_t user = 0; user < users; user++) {
        kernels::batch* spectrum = &d_spectra[user / strip_width * size];
        for (size_t first = 0; first < paths; first += strip_width) {
            for (size_t index = 0; index < size; index++) {
                const size_t place = d_fft.place(index);
                const complex value = signal_of(spectrum[place], user % strip_width);
                for (size_t i = 0; i < strip_width; i++)
                    set_signal(d_strip[place], i, value * d_turns[index][first + i]);
            }
            d_fft.inverse(d_strip.data());
            for (size_t i = 0; i < std::min(strip_width, paths - first); i++) {
                const size_t late = std::ceil(d_paths[first + i].delay);
                complex* arrival = &d_arrivals[late * arrivals + user * paths + first + i];
                for (size_t t = 0, at = (late + size - prefix) % size; t < length; t++) {
                    arrival[t * arrivals] = signal_of(d_strip[at], i);
                    at = at + 1 < size ? at + 1 : 0;
                }
            }
        }
    }
}

} // namespace gr::sohe_mimo::dsp
