// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/estimation/ofdm/pilot_interpolator.h"
#include "dsp/checks.h"
#include "kernels/algebra.h"

namespace gr::sohe_mimo::dsp::ofdm {
namespace {

//! What a bin's pilots give of one user's gain: a factor for each training symbol.
struct solved_bin {
    uint32_t bin;
    std::vector<complex> factors;
};

void solve_bin(const geometry& shape, uint32_t bin, std::vector<std::vector<solved_bin>>& solved)
{
    const std::vector<size_t>& symbols = shape.map.training_symbols;
    std::vector<size_t> heard;
    for (size_t user = 0; user < shape.users; user++)
        if (std::any_of(symbols.begin(), symbols.end(), [&](size_t symbol) {
                return shape.map.pilot(symbol, bin)[user] != 0.0f;
            }))
            heard.push_back(user);
    if (heard.empty() || heard.size() > symbols.size())
        return;
    matrix pilots(heard.size(), symbols.size()), gram(heard.size(), heard.size()), inverse = pilots;
    for (size_t i = 0; i < heard.size(); i++)
        for (size_t s = 0; s < symbols.size(); s++)
            pilots[i][s] = std::conj(shape.map.pilot(symbols[s], bin)[heard[i]]);
    kernels::multiply_adjoint_hermitian(pilots, pilots, gram);
    if (!kernels::invert_hermitian(gram))
        return;
    kernels::multiply(gram, pilots, inverse);
    for (size_t i = 0; i < heard.size(); i++)
        solved[heard[i]].push_back({ bin, { inverse[i], inverse[i] + symbols.size() } });
}

} // namespace

pilot_interpolator::pilot_interpolator(const geometry& shape)
    : d_shape(shape), d_terms(shape.map.training_symbols.size())
{
    std::vector<std::vector<solved_bin>> solved(shape.users);
    for (size_t bin = 0; bin < shape.bins; bin++)
        solve_bin(shape, bin, solved);

    const std::vector<int>& frequencies = shape.map.frequencies;
    for (size_t user = 0; user < shape.users; user++) {
        const std::vector<solved_bin>& known = solved[user];
        if (known.empty())
            refuse("the estimator 'ls' cannot tell user ",
                   user,
                   "'s pilots from the others' on any one bin: use 'sohe'");
        for (size_t bin = 0, next = 0; bin < shape.bins; bin++) {
            next += next < known.size() && known[next].bin <= bin;
            // Beyond the outermost pilots, the nearest one holds.
            const solved_bin &below = known[std::max<size_t>(next, 1) - 1],
                             &above = known[std::min(next, known.size() - 1)];
            const float distance = frequencies[above.bin] - frequencies[below.bin];
            const float share =
                distance > 0 ? (frequencies[bin] - frequencies[below.bin]) / distance : 0;
            for (const auto& [from, weight] :
                 { std::pair(&below, 1 - share), std::pair(&above, share) })
                for (size_t s = 0; s < d_terms.size(); s++)
                    if (weight * from->factors[s] != 0.0f)
                        d_terms[s].push_back({ uint32_t(bin * shape.users + user),
                                               shape.places[from->bin],
                                               weight * from->factors[s] });
        }
    }
}

void pilot_interpolator::add(size_t training_symbol,
                             const spectrum& observed,
                             const antenna_factors& factors,
                             matrix& gains) const
{
    const std::vector<kernels::term>& terms = d_terms[training_symbol];
    kernels::add_terms(
        terms.data(), terms.size(), observed.rows(), factors.data(), kernels::rows_of(gains));
}

void pilot_interpolator::assess(const matrix& posterior_mean,
                                const antenna_factors& weights,
                                size_t live,
                                channel_state& state) const
{
    for (const geometry::chunk& chunk : d_shape.chunks) {
        for (size_t user = 0; user < d_shape.users; user++) {
            const auto product = [&](const matrix& a, const matrix& b) {
                batch sum[2];
                kernels::inner_products(kernels::rows_of(a).from(user),
                                        chunk.channel_rows,
                                        1,
                                        kernels::rows_of(b).from(user),
                                        chunk.channel_rows,
                                        weights.data(),
                                        sum);
                return sum[0];
            };
            const batch own = product(state.gains, state.gains),
                        common = product(state.gains, posterior_mean);
            const batch best = product(posterior_mean, posterior_mean);
            for (size_t lane = 0, bin = chunk.first; lane < chunk.bins; lane++, bin++) {
                const float slope = own[lane] > 0 ? std::max(common[lane], 0.0f) / own[lane] : 0;
                state.regression[bin * d_shape.users + user] = slope;
                state.bin_error[bin] += std::max(best[lane] - slope * common[lane], 0.0f) / live;
            }
        }
    }
}

} // namespace gr::sohe_mimo::dsp::ofdm
