// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/estimation/ofdm/delay_basis.h"

#include <Eigen/Eigenvalues>

namespace gr::sohe_mimo::dsp::ofdm {
namespace {

using row_major = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using eigensystem = Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd>;

constexpr double widest_band = 20; //!< dimensions; each band takes about five more at its edges
constexpr double weakest_function = 1e-5;
constexpr double weakest_observation = 1e-4;

//! The fewest bins on which any user trains, or would if it had them all.
size_t fewest_pilot_bins(const geometry& shape)
{
    size_t fewest = shape.bins;
    for (size_t user = 0; user < shape.users; user++) {
        size_t count = 0;
        for (size_t bin = 0; bin < shape.bins; bin++)
            count += std::any_of(
                shape.map.training_symbols.begin(),
                shape.map.training_symbols.end(),
                [&](size_t symbol) { return shape.map.pilot(symbol, bin)[user] != 0.0f; });
        fewest = std::min(fewest, count * shape.bins / shape.map.bin_count(user));
    }
    return fewest;
}

//! Orthonormal functions for the delays within +-reach, by falling importance.
Eigen::MatrixXd functions_for(const Eigen::VectorXd& angles, double reach, size_t delays)
{
    Eigen::MatrixXd waves(angles.size(), 2 * delays);
    for (size_t i = 0; i < delays; i++) {
        const Eigen::ArrayXd phases = angles * (reach * (i + 0.5) / (delays - 0.5));
        waves.col(2 * i) = phases.cos();
        waves.col(2 * i + 1) = phases.sin();
    }
    const eigensystem parts(Eigen::MatrixXd(waves.transpose().lazyProduct(waves)));
    const Eigen::VectorXd values = parts.eigenvalues().reverse();
    const Eigen::Index kept = (values.array() > weakest_function * values[0]).count();
    Eigen::MatrixXd functions(angles.size(), kept);
    for (Eigen::Index i = 0; i < kept; i++)
        functions.col(i) =
            waves.lazyProduct(parts.eigenvectors().col(2 * delays - 1 - i)) / std::sqrt(values[i]);
    return functions;
}

} // namespace

delay_basis::delay_basis(const geometry& shape)
{
    // A window is never placed exactly, so the delays reach a little past both ends of the prefix,
    // as far as the pilots can tell them from those within it.
    const double prefix = shape.map.longest_delay;
    const double spare = double(fewest_pilot_bins(shape)) * shape.size / shape.bins - (prefix + 1);
    const double margin = std::clamp(spare / 2, 0.0, 2 + prefix * 3 / 16);
    const double reach = (prefix + margin) / 2, middle = reach - 0.4 * margin;

    const std::vector<int>& frequencies = shape.map.frequencies;
    const int span = frequencies.back() - frequencies.front() + 1;
    const double dof = 2 * reach * span / shape.size;
    const int count = std::max(1.0, std::ceil(dof / widest_band));
    // Paths half a resolution apart stand in for those between them.
    delays = kernels::round_up(1.8 * dof / count + 3, strip_width);
    for (const int frequency : frequencies)
        centre.emplace_back(std::polar(1.0, -2 * M_PI * frequency * middle / shape.size));

    std::vector<Eigen::MatrixXd> functions;
    std::vector<Eigen::VectorXd> angles;
    const auto band_of = [&](size_t bin) {
        return (frequencies[bin] - frequencies[0]) * count / span;
    };
    for (size_t first = 0, end = 0; first < shape.bins; first = end) {
        while (end < shape.bins && band_of(end) == band_of(first))
            end++;
        bands.push_back({ first, end - first, {}, {} });
        Eigen::VectorXd& own = angles.emplace_back(end - first);
        for (size_t bin = first; bin < end; bin++)
            own[bin - first] = M_PI *
                               (2 * frequencies[bin] - frequencies[first] - frequencies[end - 1]) /
                               shape.size;
        functions.push_back(functions_for(own, reach, delays));
        dimensions = std::max<size_t>(dimensions, functions.back().cols());
    }
    for (size_t i = 0; i < bands.size(); i++) {
        band& each = bands[i];
        each.functions.resize(each.bins * dimensions);
        each.paths.resize(dimensions * delays);
        Eigen::Map<row_major>(each.functions.data(), each.bins, dimensions)
            .leftCols(functions[i].cols()) = functions[i];
        for (size_t delay = 0; delay < delays; delay++) {
            for (size_t bin = 0; bin < each.bins; bin++) {
                const auto response =
                    std::polar(1.0, -angles[i][bin] * reach * (2.0 * delay / (delays - 1) - 1));
                for (size_t d = 0; d < dimensions; d++)
                    each.paths[d * delays + delay] +=
                        each.functions[bin * dimensions + d] * response;
            }
        }
    }
}

whitened_band::whitened_band(const delay_basis& basis,
                             const delay_basis::band& band,
                             const std::vector<float>& energies)
    : paths(basis.dimensions, basis.delays)
{
    const size_t dimensions = basis.dimensions;
    const Eigen::Map<const row_major> all(band.functions.data(), band.bins, dimensions);
    const row_major weighted = Eigen::Map<const Eigen::VectorXf>(&energies[band.first], band.bins)
                                   .cast<double>()
                                   .asDiagonal() *
                               all;
    const eigensystem parts(Eigen::MatrixXd(all.transpose().lazyProduct(weighted)));
    const double mean = std::accumulate(energies.begin(), energies.end(), 0.0) / energies.size();
    const double largest = std::max(parts.eigenvalues().maxCoeff(), mean);
    // What is hardly observed is taken as faintly observed to be 0, so that it stays finite.
    const Eigen::VectorXd values = parts.eigenvalues().cwiseMax(weakest_observation * largest);
    for (size_t d = 0; d < dimensions; d++) {
        rank += parts.eigenvalues()[d] / values[d];
        strength.push_back(values[d] / largest);
        for (size_t delay = 0; delay < basis.delays; delay++) {
            std::complex<double> sum;
            for (size_t i = 0; i < dimensions; i++)
                sum += parts.eigenvectors()(i, d) * band.paths[i * basis.delays + delay];
            paths[d][delay] = sum * std::sqrt(values[d]);
        }
    }
    for (size_t bin = 0; bin < band.bins; bin++) {
        for (size_t d = 0; d < dimensions; d++)
            functions.push_back(all.row(bin).dot(parts.eigenvectors().col(d)) /
                                std::sqrt(values[d]));
        if (energies[band.first + bin] > 0) {
            observed.push_back(band.first + bin);
            projection.insert(projection.end(), functions.end() - dimensions, functions.end());
        }
    }
}

} // namespace gr::sohe_mimo::dsp::ofdm
