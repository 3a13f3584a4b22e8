// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/air/fading_channel.h"

#include "dsp/checks.h"
#include "dsp/grid/symbols.h"

namespace gr::sohe_mimo::dsp {
namespace {

void normalize_measured(channel_options& options, size_t users, size_t antennas)
{
    if (options.correlation != 0 || options.rician_factor != 0)
        refuse("correlation and rician_factor shape Rayleigh fading, not measured channels");
    if (options.channels.size() < users)
        refuse("channels holds ",
               options.channels.size(),
               " positions, too few for ",
               users,
               " users");
    for (size_t position = 0; position < options.channels.size(); position++) {
        auto& row = options.channels[position];
        if (row.size() != antennas)
            refuse("channels has ", row.size(), " antennas in a row, but antennas is ", antennas);
        double energy = 0;
        for (const std::complex<double> gain : row)
            energy += std::norm(gain);
        if (!(energy > 0 && std::isfinite(energy)))
            refuse("row ", position, " of channels is all zero, or not finite");
        for (auto& gain : row)
            gain = std::complex<double>(gain) * std::sqrt(antennas / energy);
    }
}

} // namespace

fading_channel::fading_channel(const frame_format& format,
                               int antennas,
                               const channel_options& options,
                               size_t paths)
    : d_users(format.users()),
      d_antennas(antennas),
      d_options(options),
      d_amplitudes(d_users, 1),
      d_channel(paths * antennas * d_users),
      d_conjugate(antennas, d_users),
      d_workspace(antennas, d_users)
{
    checked("correlation", options.correlation, -1, 1);
    checked("rician_factor", options.rician_factor, 0, 1e12);
    if (!options.path_loss.empty() && options.path_loss.size() != d_users)
        refuse("path_loss needs a value for each of the ",
               d_users,
               " users, but has ",
               options.path_loss.size());
    for (size_t user = 0; user < options.path_loss.size(); user++)
        d_amplitudes[user] =
            std::pow(10, -checked("path_loss", options.path_loss[user], -200, 200) / 20);
    if (!options.channels.empty())
        normalize_measured(d_options, d_users, paths * d_antennas);
    d_picked.reserve(d_users);
}

const std::vector<complex>& fading_channel::draw(uint64_t frame)
{
    kernels::random_words random(d_options.seed, for_channel, frame);
    if (d_options.channels.empty())
        scatter(random);
    else
        pick_measured(random);
    if (d_options.rician_factor > 0)
        add_line_of_sight(random);
    for (size_t first = 0; first < d_channel.size(); first += d_users)
        for (size_t user = 0; user < d_users; user++)
            d_channel[first + user] *= d_amplitudes[user];
    for (size_t k = 0; k < d_antennas; k++)
        for (size_t user = 0; user < d_users; user++)
            d_conjugate[k][user] = std::conj(d_channel[k * d_users + user]);
    return d_channel;
}

void fading_channel::propagate(const complex* symbols, size_t count, complex* samples)
{
    kernels::apply_float(d_conjugate, symbols, count, samples, d_workspace);
}

void fading_channel::scatter(kernels::random_words& random)
{
    kernels::gaussian_generator({ random.next(), for_channel, 0 })
        .fill(d_channel.data(), d_channel.size(), 1);
    // A first-order recursion along the array has exactly the exponential correlation.
    const float kept = d_options.correlation, fresh = std::sqrt(1 - kept * kept);
    for (size_t i = d_users; kept != 0 && i < d_channel.size(); i++)
        if (i / d_users % d_antennas > 0)
            d_channel[i] = kept * d_channel[i - d_users] + fresh * d_channel[i];
}

void fading_channel::add_line_of_sight(kernels::random_words& random)
{
    const double direct = d_options.rician_factor / (1 + d_options.rician_factor);
    const float scattered = std::sqrt(1 - direct);
    for (size_t user = 0; user < d_users; user++) {
        auto wave = std::polar(std::sqrt(direct), 2 * M_PI * random.uniform());
        const auto step = std::polar(1.0, M_PI * std::sin(M_PI * (random.uniform() - 0.5)));
        for (size_t k = 0; k < d_antennas; k++, wave *= step)
            d_channel[k * d_users + user] =
                scattered * d_channel[k * d_users + user] + complex(wave);
    }
}

void fading_channel::pick_measured(kernels::random_words& random)
{
    d_picked.clear();
    while (d_picked.size() < d_users) {
        const size_t position = random.next() % d_options.channels.size();
        if (std::find(d_picked.begin(), d_picked.end(), position) != d_picked.end())
            continue;
        for (size_t k = 0; k < d_channel.size() / d_users; k++)
            d_channel[k * d_users + d_picked.size()] = d_options.channels[position][k];
        d_picked.push_back(position);
    }
}

} // namespace gr::sohe_mimo::dsp
