// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/detection/single_carrier/local_search.h"

#include "dsp/tuning.h"
#include "kernels/algebra.h"

#include <numeric>

namespace gr::sohe_mimo::dsp {
namespace {

//! The neighbours of a QAM point.
constexpr size_t most_trades = 8;

} // namespace

local_search::local_search(const frame_format& format, size_t antennas)
    : d_users(format.users()),
      d_bits(format.bits_per_symbol()),
      d_points(format.constellation()),
      d_slicer(format),
      d_weights(antennas),
      d_weighted(d_users, antennas),
      d_gram(d_users, d_users),
      d_likelihood(d_users, antennas),
      d_best(d_users),
      d_proposals(batch::size * d_users),
      d_by_reliability(d_users * d_bits),
      d_candidates(2 * d_users),
      d_best_with(2 * d_users * d_bits)
{
    for (const float level : kernels::alphabet(d_points).levels[0])
        if (level > 0)
            d_amplitudes.push_back(level);
    for (const complex point : d_points) {
        std::vector<uint8_t> labels(d_points.size());
        std::iota(labels.begin(), labels.end(), 0);
        std::stable_sort(labels.begin(), labels.end(), [&](uint8_t a, uint8_t b) {
            return std::norm(d_points[a] - point) < std::norm(d_points[b] - point);
        });
        d_nearest.emplace_back(labels.begin() + 1,
                               labels.begin() + std::min(labels.size(), most_trades + 1));
    }
}

void local_search::improve(const detection& problem,
                           const std::vector<uint32_t>& vectors,
                           size_t count,
                           soft_frame& frame)
{
    d_rescales = problem.cells.are_signs() && d_bits >= 4;
    find_pair(problem);
    if (!d_rescales && !d_pair)
        return;
    d_likelihood.use(problem);
    for (size_t i = 0; i < count; i++)
        climb(problem, vectors[i], frame);
}

void local_search::find_pair(const detection& problem)
{
    for (size_t k = 0; k < d_weights.size(); k++)
        d_weights[k] = 1 / (2 * problem.rail_noise(k) + problem.channel.distortion[k]);
    kernels::scale_columns(problem.channel.mean, d_weights, d_weighted);
    kernels::multiply_adjoint_hermitian(d_weighted, problem.channel.mean, d_gram);

    d_pair.reset();
    float highest = tuned.pair_correlation;
    for (size_t a = 0; a < d_users; a++) {
        for (size_t b = 0; b < d_users; b++) {
            const float weaker = d_gram[a][a].real(), stronger = d_gram[b][b].real();
            const float correlation = std::norm(d_gram[a][b]) / (weaker * stronger);
            // The weaker user steps first: the stronger one then never has far to move.
            if (a != b && weaker <= stronger && correlation > highest) {
                highest = correlation;
                d_pair = { a, b, -d_gram[a][b] / stronger };
            }
        }
    }
}

void local_search::climb(const detection& problem, size_t vector, soft_frame& frame)
{
    complex* symbols = frame.symbols_of(vector);
    for (size_t user = 0; user < d_users; user++)
        d_best[user] = d_slicer.label(symbols[user]);
    for (int step = 0; step < tuned.search_steps; step++) {
        d_proposed = 0;
        propose();
        if (d_rescales)
            propose_rescaled();
        if (d_pair)
            propose_trades(problem.phasors ? problem.phasors + vector * d_users : nullptr);
        if (step == 0) {
            if (d_proposed == 1)
                return;
            d_likelihood.look_at(vector);
            std::fill(d_best_with.begin(), d_best_with.end(), -INFINITY);
        }
        propose_flips(frame.llrs_of(vector));
        if (!try_proposals())
            break;
    }
    correct(symbols, frame.llrs_of(vector));
}

uint8_t* local_search::propose()
{
    uint8_t* labels = &d_proposals[d_proposed++ * d_users];
    std::copy(d_best.begin(), d_best.end(), labels);
    return labels;
}

// The largest rail goes to each other level. What no longer points the same way is dropped.
void local_search::propose_rescaled()
{
    float peak = 0, energy = 0;
    for (const uint8_t label : d_best) {
        peak =
            std::max({ peak, std::abs(d_points[label].real()), std::abs(d_points[label].imag()) });
        energy += std::norm(d_points[label]);
    }
    for (const float amplitude : d_amplitudes) {
        if (amplitude == peak)
            continue;
        uint8_t* labels = propose();
        float overlap = 0, other_energy = 0;
        for (size_t user = 0; user < d_users; user++) {
            const complex point = d_points[d_best[user]];
            labels[user] = d_slicer.label(point * (amplitude / peak));
            overlap += (d_points[labels[user]] * std::conj(point)).real();
            other_energy += std::norm(d_points[labels[user]]);
        }
        if (overlap * overlap < tuned.rescaled_correlation * energy * other_energy)
            d_proposed--;
    }
}

void local_search::propose_trades(const complex* phasors)
{
    const pair& pair = *d_pair;
    const complex counter =
        pair.counter * (phasors ? phasors[pair.weaker] * std::conj(phasors[pair.stronger]) : 1);
    const complex first = d_points[d_best[pair.weaker]], second = d_points[d_best[pair.stronger]];
    for (const uint8_t label : d_nearest[d_best[pair.weaker]]) {
        uint8_t* labels = propose();
        labels[pair.weaker] = label;
        labels[pair.stronger] = d_slicer.label(second + counter * (d_points[label] - first));
    }
}

// The lanes that are left cost nothing: each flips one of the least reliable bits.
void local_search::propose_flips(const float* llrs)
{
    const size_t count = std::min(batch::size - d_proposed, d_by_reliability.size());
    std::iota(d_by_reliability.begin(), d_by_reliability.end(), 0);
    std::nth_element(d_by_reliability.begin(),
                     d_by_reliability.begin() + count,
                     d_by_reliability.end(),
                     [=](int a, int b) {
                         return std::pair(std::abs(llrs[a]), a) < std::pair(std::abs(llrs[b]), b);
                     });
    for (size_t i = 0; i < count; i++)
        propose()[d_by_reliability[i] / d_bits] ^= 1 << (d_bits - 1 - d_by_reliability[i] % d_bits);
}

bool local_search::try_proposals()
{
    for (size_t lane = 0; lane < d_proposed; lane++) {
        for (size_t user = 0; user < d_users; user++) {
            const complex point = d_points[d_proposals[lane * d_users + user]];
            d_candidates[2 * user][lane] = point.real();
            d_candidates[2 * user + 1][lane] = point.imag();
        }
    }
    const batch scores = d_likelihood.score(d_candidates.data(), -INFINITY);
    for (size_t lane = 0; lane < d_proposed; lane++) {
        float* best_with = d_best_with.data();
        for (size_t user = 0; user < d_users; user++)
            for (size_t shift = d_bits; shift-- > 0; best_with += 2) {
                float& best = best_with[d_proposals[lane * d_users + user] >> shift & 1];
                best = std::max(best, scores[lane]);
            }
    }
    const size_t winner = std::max_element(scores.lane, scores.lane + d_proposed) - scores.lane;
    std::copy_n(&d_proposals[winner * d_users], d_users, d_best.begin());
    return winner != 0;
}

// A bit is no surer than the best vector is against the best rival that has it the other way.
void local_search::correct(complex* symbols, float* llrs) const
{
    const float* best_with = d_best_with.data();
    for (size_t user = 0; user < d_users; user++) {
        const unsigned changed = d_slicer.label(symbols[user]) ^ d_best[user];
        if (changed)
            symbols[user] = d_points[d_best[user]];
        for (size_t shift = d_bits; shift-- > 0; best_with += 2, llrs++) {
            const float limit = changed >> shift & 1 ? kernels::largest_llr : std::abs(*llrs);
            *llrs = std::clamp(best_with[1] - best_with[0], -limit, limit);
        }
    }
}

} // namespace gr::sohe_mimo::dsp
