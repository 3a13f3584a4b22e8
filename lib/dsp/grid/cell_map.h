// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sohe_mimo/ofdm_format.h>

#include <algorithm>

namespace gr::sohe_mimo::dsp::ofdm {

/*!
 * A checked grid, and the tables that the algorithms walk it by.
 *
 * A `bin` here counts the used bins from the lowest frequency up. An `fft_index` is the place of a
 * bin in the FFT's order.
 */
struct cell_map {
    struct cell {
        uint16_t symbol, bin;
    };
    static constexpr int32_t no_data = -1;

    //! \throws std::invalid_argument, naming the array at fault
    explicit cell_map(ofdm_grid checked);

    size_t users() const { return grid.users; }
    size_t symbols() const { return grid.symbols; }
    size_t fft_size() const { return grid.fft_size; }
    size_t bins() const { return frequencies.size(); }
    size_t samples() const { return windows.back() + fft_size(); }
    size_t fft_index(size_t bin) const { return (frequencies[bin] + fft_size()) % fft_size(); }

    //! What the users send on a cell that is not data: [user].
    const std::complex<float>* pilot(size_t symbol, size_t bin) const
    {
        return &grid.pilots[(symbol * fft_size() + fft_index(bin)) * users()];
    }
    //! The cell's place among a frame's user symbols, or no_data.
    int32_t item(size_t symbol, size_t bin) const { return items[symbol * bins() + bin]; }

    ofdm_grid grid;
    std::vector<int> frequencies; //!< of each bin, in bins from DC
    std::vector<size_t> windows;  //!< each symbol's first sample after its prefix
    std::vector<cell> data_cells; //!< in the order of the stream
    std::vector<int32_t> items;   //!< [symbol][bin]
    //! The symbols that carry data, and those that the channel is first estimated from.
    std::vector<size_t> data_symbols, training_symbols;
    //! Paths arrive from 0 to this many samples late.
    int longest_delay;

private:
    void find_cells();
    void choose_training();
};

} // namespace gr::sohe_mimo::dsp::ofdm
