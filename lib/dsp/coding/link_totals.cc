// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/sohe_mimo/link_totals.h>

#include "dsp/checks.h"

#include <gnuradio/sohe_mimo/limits.h>

#include <algorithm>
#include <cmath>

namespace gr::sohe_mimo {
namespace {

//! Each user's share of a count that grows alike with every frame.
std::vector<uint64_t> shares(const link_totals& totals, uint64_t count)
{
    std::vector<uint64_t> result;
    for (const double frames : totals.user_frames)
        result.push_back(frames > 0 ? std::llround(frames / totals.frames * count) : count);
    return result;
}

template <class T>
std::vector<double> means(const std::vector<T>& sums, const std::vector<uint64_t>& counts)
{
    std::vector<double> result;
    for (size_t user = 0; user < sums.size(); user++)
        result.push_back(counts[user] ? double(sums[user]) / counts[user] : 0);
    return result;
}

void append_latest(std::vector<uint64_t>& numbers, const std::vector<uint64_t>& more)
{
    constexpr size_t kept = 100;
    numbers.insert(numbers.end(), more.begin(), more.end());
    numbers.erase(numbers.begin(), numbers.end() - std::min(numbers.size(), kept));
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
      packets(users),
      heard(users),
      user_frames(users),
      joined(users),
      left(users)
{
}

link_totals& link_totals::operator+=(const link_totals& other)
{
    if (heard.size() != other.heard.size())
        dsp::refuse(
            "totals of ", other.heard.size(), " users cannot be added to those of ", heard.size());
    for (size_t user = 0; user < heard.size(); user++) {
        append_latest(joined[user], other.joined[user]);
        append_latest(left[user], other.left[user]);
        if (heard[user] && !other.heard[user])
            continue;
        const bool first_heard = !heard[user] && other.heard[user];
        const auto add = [&](auto& sums, const auto& more) {
            sums[user] = first_heard ? more[user] : sums[user] + more[user];
        };
        add(bit_errors, other.bit_errors);
        add(error_energy, other.error_energy);
        add(decision_error_energy, other.decision_error_energy);
        add(sent_energy, other.sent_energy);
        add(received_energy, other.received_energy);
        add(correlation, other.correlation);
        add(tagged_error, other.tagged_error);
        add(user_frames, other.user_frames);
        heard[user] = other.heard[user];
    }
    frames += other.frames;
    frames_lost += other.frames_lost;
    symbols += other.symbols;
    bits += other.bits;
    bit_errors_squared += other.bit_errors_squared;
    error_energy_squared += other.error_energy_squared;
    channel_error += other.channel_error;
    channel_frames += other.channel_frames;
    packets += other.packets;
    air += other.air;
    return *this;
}

std::vector<uint64_t> link_totals::user_bits() const { return shares(*this, bits); }
std::vector<double> link_totals::ber() const { return means(bit_errors, user_bits()); }
std::vector<double> link_totals::mse() const { return means(error_energy, shares(*this, symbols)); }

std::vector<double> link_totals::evm() const
{
    auto result = means(decision_error_energy, shares(*this, symbols));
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
    auto result = means(tagged_error, user_frames);
    for (double& value : result)
        value = value > 0 ? std::max(1 / value - 1, 0.0) : 0;
    return result;
}

std::vector<double> link_totals::shortfall() const
{
    std::vector<double> result(tagged_error.size(), 1);
    for (size_t user = 0; user < std::min(result.size(), air.unpredicted_error.size()); user++)
        if (const double predicted = tagged_error[user] - air.unpredicted_error[user];
            predicted > 0)
            result[user] = tagged_error[user] / predicted;
    return result;
}

} // namespace gr::sohe_mimo
