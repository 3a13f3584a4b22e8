// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/detection/soft_frame.h"

#include "dsp/grid/frame_layout.h"

#include <cmath>
#include <numeric>
#include <utility>

namespace gr::sohe_mimo::dsp {
namespace {

constexpr float farthest = 1e4f; // a symbol, so that its square is an ordinary float
constexpr int most_corrections = 4;

} // namespace

soft_frame::soft_frame(const frame_format& format)
    : symbols(2 * format.users() * format.data_symbols()),
      variances(symbols.size()),
      llrs(format.users() * format.data_symbols() * format.bits_per_symbol()),
      margins(format.data_symbols()),
      d_alphabet(format.constellation()),
      d_in_order(format.data_symbols()),
      d_users(format.users()),
      d_inverse_gain(2 * d_users * format.layout().blocks()),
      d_variance(d_inverse_gain.size()),
      d_inverse_gains(2 * d_users),
      d_variances(2 * d_users),
      d_seen(2 * format.users()),
      d_decided(2 * format.users()),
      d_llrs(format.users() * format.bits_per_symbol()),
      d_factors(d_users),
      d_batch_factors(d_users),
      d_check(d_users),
      d_batch_check(d_users)
{
    std::iota(d_in_order.begin(), d_in_order.end(), 0);
    for (const size_t vector : d_in_order)
        d_blocks.push_back(format.layout().block_of(vector));
}

void soft_frame::read_linear(const complex* data, const float* gain, const float* sinr, claim kind)
{
    for (size_t rail = 0; rail < d_variance.size(); rail++) {
        const size_t i = rail / 2;
        const bool heard = gain[i] > 0 && sinr[i] > 0.5f / no_knowledge;
        d_inverse_gain[rail] = heard ? 1 / gain[i] : 0;
        d_variance[rail] = heard ? std::max(0.5f / sinr[i], least_variance) : no_knowledge;
    }
    d_least_factor = kind == claim::guessed ? least_variance : 1;
    std::fill(d_factors.begin(), d_factors.end(), 1.0f);
    demap(data, kind == claim::contradicted);
    for (int round = 0; round < most_corrections && correct(d_check, d_factors); round++)
        demap(data, true);
}

//! \param by_batch gives a burst, or a few bins, a variance of their own
void soft_frame::demap(const complex* data, bool by_batch)
{
    const size_t rails = d_seen.mean.size();
    d_check.clear();
    for (size_t first = 0; first < vectors(); first += batch::size) {
        const row_choice chosen(d_in_order, first, vectors());
        if (first == 0 || d_variance.size() > rails) {
            const row_choice blocks(d_blocks, first, vectors());
            blocks.gather(d_inverse_gain.data(), d_inverse_gains);
            blocks.gather(d_variance.data(), d_variances);
        }
        chosen.gather(kernels::rails(data), d_seen.mean);
        for (size_t rail = 0; rail < rails; rail++) {
            const batch inverse_gain = d_inverse_gains[rail];
            batch& seen = d_seen.mean[rail];
            for (size_t lane = 0; lane < batch::size; lane++)
                seen[lane] = std::clamp(seen[lane] * inverse_gain[lane], -farthest, farthest);
        }
        decide(d_factors);
        d_check.add(d_seen, d_decided, chosen.count);
        if (by_batch)
            fit_batch(chosen.count);
        replace(chosen, d_seen, d_llrs);
    }
}

void soft_frame::fit_batch(size_t lanes)
{
    d_batch_factors = d_factors;
    for (int round = 0; round < most_corrections; round++) {
        d_batch_check.clear();
        d_batch_check.add(d_seen, d_decided, lanes);
        if (!correct(d_batch_check, d_batch_factors))
            break;
        decide(d_batch_factors);
    }
}

void soft_frame::decide(const std::vector<float>& factors)
{
    for (size_t rail = 0; rail < d_variances.size(); rail++) {
        batch variance = d_variances[rail];
        for (float& lane : variance.lane)
            lane = lane < no_knowledge
                       ? std::clamp(lane * factors[rail / 2], least_variance, no_knowledge)
                       : lane;
        d_seen.variance[rail] = variance;
    }
    kernels::decide_softly(d_alphabet, d_seen, d_decided, d_llrs.data());
}

bool soft_frame::correct(const variance_check& check, std::vector<float>& factors) const
{
    bool corrected = false;
    for (size_t user = 0; user < d_users; user++) {
        const float factor =
            std::clamp(factors[user] * check.factor(user), d_least_factor, no_knowledge);
        corrected |= factor != std::exchange(factors[user], factor);
    }
    return corrected;
}

void soft_frame::replace(const row_choice& vectors,
                         const kernels::beliefs& seen,
                         const kernels::batches& bits)
{
    vectors.scatter(seen.mean, symbols.data());
    vectors.scatter(seen.variance, variances.data());
    vectors.scatter(bits, llrs.data());
    batch least(kernels::largest_llr);
    for (const batch& bit : bits)
        for (size_t lane = 0; lane < batch::size; lane++)
            least[lane] = std::min(least[lane], std::abs(bit[lane]));
    for (size_t lane = 0; lane < vectors.count; lane++)
        margins[vectors[lane]] = least[lane];
}

void soft_frame::expect(size_t count, float* mean, float* variance)
{
    for_batches(d_in_order, count, [&](const row_choice& vectors) {
        vectors.gather(symbols.data(), d_seen.mean);
        vectors.gather(variances.data(), d_seen.variance);
        kernels::decide_softly(d_alphabet, d_seen, d_decided, nullptr);
        vectors.scatter(d_decided.mean, mean);
        vectors.scatter(d_decided.variance, variance);
    });
}

} // namespace gr::sohe_mimo::dsp
