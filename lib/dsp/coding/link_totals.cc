// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/sohe_mimo/link_totals.h>

#include "dsp/checks.h"

#include <gnuradio/sohe_mimo/limits.h>

#include <algorithm>
#include <cmath>

namespace gr::sohe_mimo {
namespace {

template <class T>
void add_each(std::vector<T>& sums, const std::vector<T>& more)
{
    if (sums.size() != more.size())
        dsp::refuse("totals of ", more.size(), " users cannot be added to those of ", sums.size());
    std::transform(sums.begin(), sums.end(), more.begin(), sums.begin(), std::plus<>());
}

template <class T>
std::vector<double> means(const std::vector<T>& sums, uint64_t count)
{
    std::vector<double> result;
    for (const double sum : sums)
        result.push_back(count ? sum / count : 0);
    return result;
}

} // namespace

link_totals::link_totals(int users)
    : bit_errors(dsp::checked("users", users, 0, limits::users)),
      error_energy(users),
      decision_error_energy(users),
      sent_energy(users),
      received_energy(users),
      correlation(users),
      tagged_error(users),
      packets(users)
{
}

link_totals& link_totals::operator+=(const link_totals& other)
{
    add_each(bit_errors, other.bit_errors);
    add_each(error_energy, other.error_energy);
    add_each(decision_error_energy, other.decision_error_energy);
    add_each(sent_energy, other.sent_energy);
    add_each(received_energy, other.received_energy);
    add_each(correlation, other.correlation);
    add_each(tagged_error, other.tagged_error);
    frames += other.frames;
    frames_lost += other.frames_lost;
    symbols += other.symbols;
    bits += other.bits;
    bit_errors_squared += other.bit_errors_squared;
    error_energy_squared += other.error_energy_squared;
    channel_error += other.channel_error;
    channel_frames += other.channel_frames;
    packets += other.packets;
    return *this;
}

std::vector<double> link_totals::ber() const { return means(bit_errors, bits); }
std::vector<double> link_totals::mse() const { return means(error_energy, symbols); }

std::vector<double> link_totals::evm() const
{
    auto result = means(decision_error_energy, symbols);
    for (double& value : result)
        value = std::sqrt(value);
    return result;
}

std::vector<double> link_totals::sinr() const
{
    std::vector<double> result;
    for (size_t user = 0; user < correlation.size(); user++) {
        const double energies = sent_energy[user] * received_energy[user];
        const double c = energies > 0 ? std::norm(correlation[user]) / energies : 0;
        result.push_back(c / std::max(1 - c, 1e-15));
    }
    return result;
}

std::vector<double> link_totals::tagged_sinr() const
{
    auto result = means(tagged_error, frames);
    for (double& value : result)
        value = value > 0 ? std::max(1 / value - 1, 0.0) : 0;
    return result;
}

} // namespace gr::sohe_mimo
