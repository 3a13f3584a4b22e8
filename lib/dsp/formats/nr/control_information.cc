// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/formats/nr/control_information.h"

#include "dsp/coding/nr/block_sizes.h"

#include <algorithm>
#include <cmath>

namespace gr::sohe_mimo::dsp::nr {
namespace {

using use = allocation::use;
using use_grid = std::vector<std::vector<use>>;

enum part { ack, csi1, csi2 };

//! Takes `count` elements of data for another use: whole symbols in turn, and evenly spaced
//! elements of the last. Only those for which `eligible(symbol, subcarrier)` holds are taken.
template <class Eligible>
void spread(const std::vector<int>& symbols, long count, use to, use_grid& grid, Eligible eligible)
{
    for (const int symbol : symbols) {
        std::vector<size_t> free;
        for (size_t k = 0; k < grid[symbol].size(); k++)
            if (grid[symbol][k] == use::data && eligible(symbol, k))
                free.push_back(k);
        const long taken = std::min<long>(count, free.size());
        for (long i = 0; i < taken; i++)
            grid[symbol][free[i * (free.size() / taken)]] = to;
        count -= taken;
    }
}

} // namespace

use_grid place_control(const user_settings& user, size_t block_bytes)
{
    // Control information avoids the symbols with DM-RS, and HARQ-ACK those before them too.
    std::vector<int> symbols, late_symbols;
    for (int l = user.start_symbol; l < user.start_symbol + user.num_symbols; l++) {
        if (std::count(user.dmrs_symbols.begin(), user.dmrs_symbols.end(), l))
            continue;
        symbols.push_back(l);
        if (l > user.dmrs_symbols.front())
            late_symbols.push_back(l);
    }

    // Q' of TS 38.212 6.3.2.4.1, with the CRC lengths of 6.3.1.2.1.
    const control_settings& control = *user.uci;
    const size_t width = block_subcarriers * user.num_rbs;
    const segmentation sizes(block_bytes, user.code_rate);
    const auto elements = [&](part kind, int bits, const std::vector<int>& within, long taken) {
        const int crc = bits >= 20 ? 11 : bits >= 12 ? 6 : 0;
        const double wanted = (bits + crc) * control.beta_offsets[kind] * width * symbols.size() /
                              (sizes.code_blocks * sizes.message_bits);
        const double most = control.alpha * width * within.size() - 1e-9;
        return std::max<long>(std::min(std::ceil(wanted), std::ceil(most) - taken), 0);
    };

    // Up to two bits of HARQ-ACK overwrite what lies on the elements that are reserved for them.
    const bool punctures = control.bits[ack] <= 2;
    const long for_ack = elements(ack, control.bits[ack], late_symbols, 0);
    const long reserved = punctures ? elements(ack, 2, late_symbols, 0) : for_ack;
    const long for_csi1 = elements(csi1, control.bits[csi1], symbols, reserved);
    const long for_csi2 =
        elements(csi2, control.bits[csi2], symbols, for_csi1 + (punctures ? 0 : for_ack));

    const auto any = [](int, size_t) { return true; };
    const use_grid plain(slot_symbols, std::vector<use>(width, use::data));
    use_grid reservation = plain, overwritten = plain;
    spread(late_symbols, reserved, use::control, reservation, any);
    const auto is_reserved = [&](int l, size_t k) { return reservation[l][k] == use::control; };

    use_grid grid = punctures ? plain : reservation;
    spread(
        symbols, for_csi1, use::control, grid, [&](int l, size_t k) { return !is_reserved(l, k); });
    spread(symbols, for_csi2, use::control, grid, any);
    spread(late_symbols, punctures ? for_ack : 0, use::punctured, overwritten, is_reserved);
    for (const int l : late_symbols)
        for (size_t k = 0; k < width; k++)
            if (grid[l][k] == use::data)
                grid[l][k] = overwritten[l][k];
    return grid;
}

} // namespace gr::sohe_mimo::dsp::nr
