// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/sohe_mimo/ofdm_format.h>

#include "dsp/grid/frame_layout.h"
#include "dsp/grid/grid_size.h"
#include "dsp/grid/symbols.h"

namespace gr::sohe_mimo {
namespace {

// Stored recordings hold these pilots, so their places and values must never change.
ofdm_grid comb_grid(
    int users, int fft_size, int used, int prefix, int symbols, int pilot_symbols, bool spread)
{
    dsp::ofdm::check_grid_size(symbols, fft_size, users, "");
    dsp::checked("cyclic_prefix", prefix, 0, fft_size - 1);
    if (used < std::max(users, 2) || used > fft_size - 2 || used % 2)
        dsp::refuse("used must be an even number from ",
                    users + users % 2,
                    " to ",
                    fft_size - 2,
                    " for an fft_size of ",
                    fft_size,
                    " and ",
                    users,
                    " users, not ",
                    used);
    if (pilot_symbols < 1 || pilot_symbols >= symbols)
        dsp::refuse("pilot_symbols must be at least 1 and leave room for data in the ",
                    symbols,
                    " symbols, not ",
                    pilot_symbols);
    // The sampling theorem: pilots d bins apart tell delays apart over fft_size / d samples.
    if (pilot_symbols * fft_size < users * (prefix + 1))
        dsp::refuse(pilot_symbols,
                    " pilot_symbols are too few for ",
                    users,
                    " users and a cyclic_prefix of ",
                    prefix,
                    ": raise pilot_symbols to ",
                    (users * (prefix + 1) + fft_size - 1) / fft_size,
                    ", shorten the prefix or raise fft_size");

    ofdm_grid grid{ symbols, fft_size, users, {}, {}, std::vector<int>(symbols, prefix) };
    grid.pilots.resize(symbols * fft_size * users);
    grid.data_mask.resize(symbols * fft_size);
    const float rail = std::sqrt(users / 2.0f);
    const int combs = std::min(pilot_symbols, users);
    for (int symbol = 0, comb = 0; symbol < symbols; symbol++) {
        const int place = spread ? (2 * comb + 1) * symbols / (2 * pilot_symbols) : comb;
        const bool is_comb = comb < pilot_symbols && symbol == place;
        kernels::random_words random(0, dsp::for_ofdm_pilots, comb);
        // Each comb falls midway between the others, which spaces a user's pilots evenly.
        const int shift = comb % combs * users / combs;
        comb += is_comb;
        for (int i = 0; i < used; i++) {
            const int frequency = i - used / 2 + (i >= used / 2);
            const int element = symbol * fft_size + (frequency + fft_size) % fft_size;
            const uint64_t word = random.next();
            if (is_comb)
                grid.pilots[element * users + (i + shift) % users] = { word & 1 ? -rail : rail,
                                                                       word & 2 ? -rail : rail };
            else
                grid.data_mask[element] = true;
        }
    }
    return grid;
}

dsp::frame_layout layout_of(ofdm_grid grid)
{
    dsp::ofdm::resource_grid map(std::move(grid));
    return { map.users(), {}, { 0, map.data_elements.size() }, {}, map.samples(), std::move(map) };
}

} // namespace

ofdm_format::ofdm_format(int users,
                         int fft_size,
                         int used,
                         int cyclic_prefix,
                         int symbols,
                         int pilot_symbols,
                         const std::string& modulation,
                         bool spread_pilots)
    : ofdm_format(
          comb_grid(users, fft_size, used, cyclic_prefix, symbols, pilot_symbols, spread_pilots),
          modulation)
{
}

ofdm_format::ofdm_format(ofdm_grid grid, const std::string& modulation)
    : frame_format(layout_of(std::move(grid)), modulation)
{
}

ofdm_format ofdm_format::from_grid(ofdm_grid grid, const std::string& modulation)
{
    return { std::move(grid), modulation };
}

const ofdm_grid& ofdm_format::grid() const { return layout().ofdm->grid; }
int ofdm_format::cyclic_prefix() const { return layout().ofdm->longest_delay; }
const std::vector<int>& ofdm_format::frequencies() const { return layout().ofdm->frequencies; }

int ofdm_format::pilot_symbols() const
{
    const auto& map = *layout().ofdm;
    return std::count_if(
        map.training_symbols.begin(), map.training_symbols.end(), [&](size_t symbol) {
            return !std::binary_search(map.data_symbols.begin(), map.data_symbols.end(), symbol);
        });
}

} // namespace gr::sohe_mimo
