// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/sohe_mimo/air_totals.h>

#include <algorithm>
#include <cmath>

namespace gr::sohe_mimo {
namespace {

//! Ten times the share of still, quiet frames in which the receiver may find something.
constexpr double share_by_chance = 0.01;

bool is_beyond_chance(double count, uint64_t frames)
{
    return count == frames ? count > 0 : count > std::max(1.0, share_by_chance * frames);
}

void add_padded(std::vector<double>& sums, const std::vector<double>& more)
{
    sums.resize(std::max(sums.size(), more.size()));
    std::transform(more.begin(), more.end(), sums.begin(), sums.begin(), std::plus<>());
}

} // namespace

air_totals& air_totals::operator+=(const air_totals& other)
{
    frames += other.frames;
    moving_frames += other.moving_frames;
    add_padded(interfered_frames, other.interfered_frames);
    add_padded(inr_sums, other.inr_sums);
    add_padded(doppler_sums, other.doppler_sums);
    add_padded(unpredicted_error, other.unpredicted_error);
    return *this;
}

std::vector<double> air_totals::interfered() const
{
    std::vector<double> shares;
    for (const double count : interfered_frames)
        if (is_beyond_chance(count, frames))
            shares.push_back(count / frames);
    return shares;
}

std::vector<double> air_totals::inr_db() const
{
    std::vector<double> means = interfered();
    for (size_t rank = 0; rank < means.size(); rank++)
        means[rank] = inr_sums[rank] / interfered_frames[rank];
    return means;
}

std::vector<double> air_totals::doppler_spread() const
{
    std::vector<double> spreads;
    if (is_beyond_chance(moving_frames, frames))
        for (const double sum : doppler_sums)
            spreads.push_back(std::sqrt(sum / moving_frames));
    return spreads;
}

} // namespace gr::sohe_mimo
