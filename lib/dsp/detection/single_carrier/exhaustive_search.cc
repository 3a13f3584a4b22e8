// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/detection/single_carrier/exhaustive_search.h"

#include "dsp/checks.h"

namespace gr::sohe_mimo::dsp {
namespace {

//! A vector this far below the best in log-likelihood moves no LLR that is not clipped.
constexpr float negligible = kernels::largest_llr + 5;

size_t count_vectors(const frame_format& format)
{
    const int bits = format.users() * format.bits_per_symbol();
    if (bits > exhaustive_search::most_bits)
        refuse("detector ml would try 2^",
               bits,
               " vectors for ",
               format.users(),
               " users of ",
               format.modulation(),
               ", and its limit is 2^",
               exhaustive_search::most_bits,
               ": use detector ep, or at most ",
               exhaustive_search::most_bits / format.bits_per_symbol(),
               " users");
    return size_t(1) << bits;
}

} // namespace

exhaustive_search::exhaustive_search(const frame_format& format, size_t antennas)
    : d_users(format.users()),
      d_bits(format.bits_per_symbol()),
      d_count(count_vectors(format)),
      d_points(format.constellation()),
      d_slicer(format),
      d_likelihood(d_users, antennas),
      d_scores((d_count + batch::size - 1) / batch::size)
{
    d_candidates.resize(d_scores.size() * 2 * d_users);
    for (size_t number = 0; number < d_scores.size() * batch::size; number++) {
        batch* rails = &d_candidates[number / batch::size * 2 * d_users];
        for (size_t user = 0; user < d_users; user++) {
            rails[2 * user][number % batch::size] = d_points[label_of(number, user)].real();
            rails[2 * user + 1][number % batch::size] = d_points[label_of(number, user)].imag();
        }
    }
}

unsigned exhaustive_search::label_of(size_t number, size_t user) const
{
    return (number >> (d_users - 1 - user) * d_bits) % d_points.size();
}

void exhaustive_search::improve(const detection& problem, soft_frame& frame)
{
    d_likelihood.use(problem);
    for (size_t vector = 0; vector < frame.vectors(); vector++) {
        complex* symbols = frame.symbols_of(vector);
        size_t guess = 0;
        for (size_t user = 0; user < d_users; user++)
            guess = guess << d_bits | d_slicer.label(symbols[user]);

        d_likelihood.look_at(vector);
        const size_t best = score_all(guess);
        write_llrs(d_scores[best / batch::size][best % batch::size], frame.llrs_of(vector));
        for (size_t user = 0; user < d_users; user++)
            if (label_of(best, user) != label_of(guess, user))
                symbols[user] = d_points[label_of(best, user)];
    }
}

// Starting from a good guess, most batches are seen to be hopeless after a few antennas.
size_t exhaustive_search::score_all(size_t guess)
{
    size_t best = guess;
    float best_score = -INFINITY;
    for (size_t step = 0; step < d_scores.size(); step++) {
        const size_t group = step ^ guess / batch::size;
        const batch& scores = d_scores[group] =
            d_likelihood.score(&d_candidates[group * 2 * d_users], best_score - negligible);
        for (size_t lane = 0; lane < std::min(batch::size, d_count); lane++) {
            if (scores[lane] > best_score) {
                best_score = scores[lane];
                best = group * batch::size + lane;
            }
        }
    }
    return best;
}

void exhaustive_search::write_llrs(float best, float* llrs) const
{
    const size_t bits = d_users * d_bits;
    float totals[most_bits][2] = {};
    for (size_t number = 0; number < d_count; number++) {
        const float score = d_scores[number / batch::size][number % batch::size] - best;
        if (!(score > -negligible))
            continue;
        const float likelihood = std::exp(score);
        for (size_t bit = 0; bit < bits; bit++)
            totals[bit][number >> (bits - 1 - bit) & 1] += likelihood;
    }
    for (size_t bit = 0; bit < bits; bit++)
        llrs[bit] = std::clamp(std::log(totals[bit][1]) - std::log(totals[bit][0]),
                               -kernels::largest_llr,
                               kernels::largest_llr);
}

} // namespace gr::sohe_mimo::dsp
