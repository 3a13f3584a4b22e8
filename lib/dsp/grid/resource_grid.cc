// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/grid/resource_grid.h"

#include "dsp/checks.h"
#include "dsp/grid/grid_size.h"

#include <Eigen/Cholesky>

#include <cmath>

namespace gr::sohe_mimo::dsp::ofdm {
namespace {

bool is_sent(std::complex<float> pilot) { return pilot != 0.0f; }

void check_arrays(const ofdm_grid& grid)
{
    check_grid_size(grid.symbols, grid.fft_size, grid.users, "pilots: ");
    const size_t elements = grid.symbols * grid.fft_size, users = grid.users;
    if (grid.pilots.size() != elements * users)
        refuse("pilots must hold symbols x fft_size x users values, not ", grid.pilots.size());
    if (grid.data_mask.size() != elements)
        refuse("data_mask must hold symbols x fft_size values, not ", grid.data_mask.size());
    if (grid.cyclic_prefix.size() != size_t(grid.symbols))
        refuse("cyclic_prefix needs one value, or one for each of the ",
               grid.symbols,
               " symbols, but has ",
               grid.cyclic_prefix.size());
    for (const int prefix : grid.cyclic_prefix)
        checked("cyclic_prefix", prefix, 0, grid.fft_size);
    for (size_t i = 0; i < grid.pilots.size(); i++) {
        checked("the magnitude of each entry of pilots", std::abs(grid.pilots[i]), 0, 1e6);
        if (is_sent(grid.pilots[i]) && grid.data_mask[i / users])
            refuse("pilots is not zero in symbol ",
                   i / users / grid.fft_size,
                   " at bin ",
                   i / users % grid.fft_size,
                   ", where data_mask has data");
    }
}

//! Why these symbols' pilots cannot give every user's channel, or nothing if they can.
std::string shortcoming(const resource_grid& map, const std::vector<size_t>& symbols)
{
    const size_t users = map.users();
    std::vector<size_t> user_bins(users);
    size_t equations = 0;
    Eigen::MatrixXcd gram = Eigen::MatrixXcd::Zero(users, users);
    for (size_t bin = 0; bin < map.bins(); bin++) {
        std::vector<bool> heard(users);
        size_t elements = 0;
        for (const size_t symbol : symbols) {
            const auto* pilot = map.pilot(symbol, bin);
            elements += std::any_of(pilot, pilot + users, is_sent);
            for (size_t n = 0; n < users; n++) {
                for (size_t m = 0; is_sent(pilot[n]) && m <= n; m++)
                    gram(n, m) += std::complex<double>(pilot[n] * std::conj(pilot[m]));
                user_bins[n] += is_sent(pilot[n]) && !heard[n];
                heard[n] = heard[n] || is_sent(pilot[n]);
            }
        }
        equations += std::min<size_t>(elements, std::count(heard.begin(), heard.end(), true));
    }

    // A response over `bins` of delays from 0 to the prefix has about this many free values.
    const size_t needed =
        std::clamp<size_t>(map.bins() * (map.longest_delay + 1) / map.fft_size(), 1, map.bins());
    std::ostringstream why;
    const size_t poorest = std::min_element(user_bins.begin(), user_bins.end()) - user_bins.begin();
    if (user_bins[poorest] == 0) {
        why << "pilots has none for user " << poorest;
    } else if (user_bins[poorest] < needed || equations < users * needed) {
        why << "pilots gives a user only " << std::min(user_bins[poorest], equations / users)
            << " bins, but a cyclic_prefix of " << map.longest_delay << " needs " << needed
            << ": add pilots, or shorten the prefix";
    } else {
        const Eigen::LLT<Eigen::MatrixXcd> factor(gram);
        if (factor.info() != Eigen::Success || (factor.matrixLLT().diagonal().cwiseAbs2().array() <
                                                1e-4 * gram.diagonal().real().array())
                                                   .any())
            why << "pilots has no independent sequence for each user, so it cannot tell them apart";
    }
    return why.str();
}

} // namespace

resource_grid::resource_grid(ofdm_grid checked) : grid(std::move(checked))
{
    check_arrays(grid);
    find_elements();
    if (data_elements.empty())
        refuse("data_mask is false everywhere, so the frame carries no data");
    choose_training();
}

resource_grid::resource_grid(ofdm_grid sizes, schedule plan)
    : grid(std::move(sizes)),
      scheduled(std::move(plan)),
      d_user_bins(users(), { fft_size(), 0 }),
      d_data_counts(users())
{
    for (const uint16_t senders : scheduled->senders)
        grid.data_mask.push_back(senders != 0);
    for (size_t symbol = 0; symbol < symbols(); symbol++) {
        const auto& pilots = scheduled->pilots[symbol];
        grid.pilots.insert(grid.pilots.end(), pilots.begin(), pilots.end());
        grid.pilots.resize((symbol + 1) * fft_size() * users());
        if (!pilots.empty())
            training_symbols.push_back(symbol);
    }
    find_elements();
    for (size_t user = 0; user < users(); user++) {
        auto& [first, end] = d_user_bins[user];
        for (size_t symbol = 0; symbol < symbols(); symbol++) {
            for (size_t bin = 0; bin < bins(); bin++) {
                d_data_counts[user] += sends_data(symbol, bin, user);
                if (energy(symbol, bin, user) > 0) {
                    first = std::min(first, bin);
                    end = std::max(end, bin + 1);
                }
            }
        }
    }
}

void resource_grid::find_elements()
{
    for (const int prefix : grid.cyclic_prefix)
        windows.push_back((windows.empty() ? 0 : windows.back() + fft_size()) + prefix);
    const int size = fft_size();
    std::vector<uint16_t> bin_at(size);
    for (int frequency = -size / 2; frequency < size / 2; frequency++) {
        const size_t index = (frequency + size) % size;
        bool used = false;
        for (size_t at = index; at < grid.data_mask.size(); at += size) {
            const auto* pilot = &grid.pilots[at * users()];
            used = used || grid.data_mask[at] || std::any_of(pilot, pilot + users(), is_sent);
        }
        bin_at[index] = bins();
        if (used)
            frequencies.push_back(frequency);
    }

    items.assign(symbols() * bins(), no_data);
    for (size_t at = 0; at < grid.data_mask.size(); at++) {
        if (!grid.data_mask[at])
            continue;
        const element found{ uint16_t(at / size), bin_at[at % size] };
        items[found.symbol * bins() + found.bin] = data_elements.size();
        data_elements.push_back(found);
        if (data_symbols.empty() || data_symbols.back() != found.symbol)
            data_symbols.push_back(found.symbol);
    }
    longest_delay = fft_size();
    for (const size_t symbol : data_symbols)
        longest_delay = std::min(longest_delay, grid.cyclic_prefix[symbol]);
}

// Pilots among the data are left out where the symbols of pilots alone suffice: they come later,
// when the users' phases have drifted.
void resource_grid::choose_training()
{
    std::vector<size_t> with_pilots;
    for (size_t symbol = 0; symbol < symbols(); symbol++) {
        const auto* first = &grid.pilots[symbol * fft_size() * users()];
        if (std::none_of(first, first + fft_size() * users(), is_sent))
            continue;
        with_pilots.push_back(symbol);
        if (!std::binary_search(data_symbols.begin(), data_symbols.end(), symbol))
            training_symbols.push_back(symbol);
    }
    if (shortcoming(*this, training_symbols).empty())
        return;
    training_symbols = with_pilots;
    if (const std::string why = shortcoming(*this, training_symbols); !why.empty())
        refuse(why);
}

} // namespace gr::sohe_mimo::dsp::ofdm
