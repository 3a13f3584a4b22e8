// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/detection/soft_frame.h"

#include "dsp/detection/variance_check.h"
#include "dsp/grid/frame_layout.h"

#include <cmath>
#include <numeric>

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
      d_seen(2 * format.users()),
      d_decided(2 * format.users()),
      d_llrs(format.users() * format.bits_per_symbol()),
      d_found(format.users()),
      d_expected(format.users())
{
    std::iota(d_in_order.begin(), d_in_order.end(), 0);
    for (const size_t vector : d_in_order)
        d_blocks.push_back(format.layout().block_of(vector));
}

void soft_frame::read_linear(const complex* data, const float* gain, const float* sinr)
{
    for (size_t rail = 0; rail < d_variance.size(); rail++) {
        const size_t i = rail / 2;
        const bool heard = gain[i] > 0 && sinr[i] > 0.5f / no_knowledge;
        d_inverse_gain[rail] = heard ? 1 / gain[i] : 0;
        d_variance[rail] = heard ? std::max(0.5f / sinr[i], least_variance) : no_knowledge;
    }
    demap(data);
    for (int round = 0; round < most_corrections && correct_variances(); round++)
        demap(data);
}

void soft_frame::demap(const complex* data)
{
    const size_t rails = d_seen.mean.size();
    std::fill(d_found.begin(), d_found.end(), batch());
    std::fill(d_expected.begin(), d_expected.end(), batch());
    for (size_t first = 0; first < vectors(); first += batch::size) {
        const row_choice chosen(d_in_order, first, vectors());
        if (first == 0 || d_variance.size() > rails) {
            const row_choice blocks(d_blocks, first, vectors());
            blocks.gather(d_inverse_gain.data(), d_inverse_gains);
            blocks.gather(d_variance.data(), d_seen.variance);
        }
        chosen.gather(kernels::rails(data), d_seen.mean);
        for (size_t rail = 0; rail < rails; rail++) {
            const batch inverse_gain = d_inverse_gains[rail];
            batch& seen = d_seen.mean[rail];
            for (size_t lane = 0; lane < batch::size; lane++)
                seen[lane] = std::clamp(seen[lane] * inverse_gain[lane], -farthest, farthest);
        }
        kernels::decide_softly(d_alphabet, d_seen, d_decided, d_llrs.data());
        replace(chosen, d_seen, d_llrs);
        add_variance_evidence(d_seen, d_decided, chosen.count, d_found, d_expected);
    }
}

bool soft_frame::correct_variances()
{
    bool corrected = false;
    for (size_t user = 0; user < d_users; user++) {
        const float factor = variance_factor(d_found[user].sum(), d_expected[user].sum());
        corrected = corrected || factor != 1;
        for (size_t i = 2 * user; factor != 1 && i < d_variance.size(); i += 2 * d_users)
            if (d_inverse_gain[i] > 0)
                d_variance[i] = d_variance[i + 1] =
                    std::clamp(d_variance[i] * factor, least_variance, no_knowledge);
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
