// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/air/measured_channels.h"

#include "dsp/checks.h"

#include <Eigen/Cholesky>

#include <cmath>
#include <numeric>

namespace gr::sohe_mimo::dsp {
namespace {

using table = Eigen::MatrixXcd;

//! The share of the responses' energy that the paths must explain.
constexpr double enough = 0.97;
//! Keeps paths from cancelling one another with huge gains outside the measured band.
constexpr double ridge = 1e-4;

//! Where each subcarrier lies, in cycles for each sample.
Eigen::VectorXd frequencies_of(const ofdm::resource_grid& map, size_t subcarriers)
{
    const double lowest = map.frequencies.front(), highest = map.frequencies.back();
    Eigen::VectorXd bins = Eigen::VectorXd::LinSpaced(subcarriers, lowest, highest);
    if (subcarriers == map.bins())
        std::copy(map.frequencies.begin(), map.frequencies.end(), bins.data());
    return bins / map.fft_size();
}

//! [subcarrier][delay], for `count` delays from `first` on.
table steering(const Eigen::VectorXd& frequencies, int first, size_t count)
{
    return table::NullaryExpr(frequencies.size(), count, [&](Eigen::Index row, Eigen::Index delay) {
        return std::polar(1.0, -2 * M_PI * frequencies[row] * (first + delay));
    });
}

//! [subcarrier][antenna]
table read_position(const measured_responses& responses, size_t position, size_t antennas)
{
    const auto& rows = responses[position];
    if (rows.size() != antennas)
        refuse("responses has ", rows.size(), " antennas, but antennas is ", antennas);
    table response(responses[0][0].size(), antennas);
    for (size_t k = 0; k < antennas; k++) {
        if (rows[k].size() < 2 || rows[k].size() != size_t(response.rows()))
            refuse("responses needs the same two or more subcarriers at every antenna");
        std::copy(rows[k].begin(), rows[k].end(), &response(0, k));
    }
    const double norm = response.norm();
    if (!(norm > 0 && std::isfinite(norm)))
        refuse("position ", position, " of responses is all zero, or not finite");
    return response;
}

/*!
 * The delay from which `paths` paths hold most of the energy.
 * \param power at each delay of one period, from `earliest` on
 */
int best_start(const Eigen::VectorXd& power, int earliest, size_t paths)
{
    const auto held = [&](int start) {
        double sum = 0;
        for (size_t i = 0; i < paths; i++)
            sum += power[(start - earliest + i) % power.size()];
        return sum;
    };
    int best = 0;
    for (int start = earliest; start < earliest + power.size(); start++)
        best = held(start) > held(best) ? start : best;
    return best;
}

measured_channels with_relative_powers(measured_channels found)
{
    const double sum = std::accumulate(found.powers.begin(), found.powers.end(), 0.0);
    for (double& power : found.powers)
        power *= found.powers.size() / sum;
    return found;
}

} // namespace

measured_channels flat_channels(const gain_rows& rows, size_t antennas)
{
    measured_channels found{ 1, rows, {} };
    for (auto& row : found.gains) {
        if (row.size() != antennas)
            refuse("channels has ", row.size(), " antennas in a row, but antennas is ", antennas);
        double energy = 0;
        for (const std::complex<double> gain : row)
            energy += std::norm(gain);
        if (!(energy > 0 && std::isfinite(energy)))
            refuse("row ", found.powers.size(), " of channels is all zero, or not finite");
        for (auto& gain : row)
            gain = std::complex<double>(gain) * std::sqrt(antennas / energy);
        found.powers.push_back(energy);
    }
    return with_relative_powers(std::move(found));
}

measured_channels
fit_paths(const measured_responses& responses, const ofdm::resource_grid& map, size_t antennas)
{
    if (responses[0].empty() || responses[0][0].size() < 2)
        refuse("responses needs two or more subcarriers at every antenna");
    const Eigen::VectorXd frequencies = frequencies_of(map, responses[0][0].size());
    const double spacing = (frequencies.maxCoeff() - frequencies[0]) / (frequencies.size() - 1);
    // Delays that differ by this many samples look alike.
    const size_t period = std::clamp<double>(std::round(1 / spacing), 1, map.fft_size());
    const int earliest = -int(period / 2);
    const table every_delay = steering(frequencies, earliest, period);

    measured_channels found;
    for (found.paths = std::min<size_t>(map.longest_delay + 1, period);;
         found.paths = std::min(2 * found.paths, period)) {
        const table paths = steering(frequencies, 0, found.paths);
        table gram = paths.adjoint() * paths;
        gram.diagonal() *= 1 + ridge;
        const table solver = gram.llt().solve(paths.adjoint());

        double explained = 0;
        const table on_used_bins = steering(frequencies_of(map, map.bins()), 0, found.paths);
        found.gains.clear();
        found.powers.clear();
        for (size_t position = 0; position < responses.size(); position++) {
            const table response = read_position(responses, position, antennas);
            table gains = solver * response;
            const table power = every_delay.adjoint() * response;
            const int start = best_start(power.rowwise().squaredNorm(), earliest, found.paths);
            const table moved =
                solver * table(steering(frequencies, -start, 1).asDiagonal() * response);
            // Responses that are in place already stay there.
            if ((paths * moved).squaredNorm() > 1.001 * (paths * gains).squaredNorm())
                gains = moved;
            found.powers.push_back(response.squaredNorm());
            explained += (paths * gains).squaredNorm() / found.powers.back() / responses.size();
            gains *= std::sqrt(map.bins() * antennas) / (on_used_bins * gains).norm();
            gains.transposeInPlace();
            found.gains.emplace_back(gains.data(), gains.data() + gains.size());
        }
        if (explained >= enough || found.paths == period)
            return with_relative_powers(std::move(found));
    }
}

} // namespace gr::sohe_mimo::dsp
