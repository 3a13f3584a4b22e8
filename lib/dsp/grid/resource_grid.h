// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sohe_mimo/ofdm_format.h>

#include <algorithm>
#include <optional>

namespace gr::sohe_mimo::dsp::ofdm {

//! A grid on which each user has elements and a constellation of its own, and whose pilots change
//! from frame to frame in value, but not in place or power.
struct schedule {
    //! [symbol][fft_index]: bit n is set if user n has data there. Others may have pilots there.
    std::vector<uint16_t> senders;
    //! [frame of the cycle][symbol]: [fft_index][user], or empty in a symbol without any.
    std::vector<std::vector<std::complex<float>>> pilots;
    //! [user]: a format with its constellation.
    std::vector<frame_format> alphabets;
    //! In cycles for each sample. Each symbol is rotated back by the phase that a carrier of this
    //! frequency has at its window (TS 38.211 5.4).
    double carrier = 0;
};

/*!
 * A checked grid, and the tables that the algorithms walk it by.
 *
 * A `bin` here counts the used bins from the lowest frequency up. An `fft_index` is the place of a
 * bin in the FFT's order.
 */
struct resource_grid {
    struct element {
        uint16_t symbol, bin;
    };
    static constexpr int32_t no_data = -1;

    //! \throws std::invalid_argument, naming the array at fault
    explicit resource_grid(ofdm_grid checked);
    //! \param sizes a grid without pilots and data_mask, which the schedule gives
    resource_grid(ofdm_grid sizes, schedule plan);

    size_t users() const { return grid.users; }
    size_t symbols() const { return grid.symbols; }
    size_t fft_size() const { return grid.fft_size; }
    size_t bins() const { return frequencies.size(); }
    size_t samples() const { return windows.back() + fft_size(); }
    size_t fft_index(size_t bin) const { return (frequencies[bin] + fft_size()) % fft_size(); }

    //! What the users send on an element where they have no data: [user].
    const std::complex<float>* pilot(size_t symbol, size_t bin, uint64_t frame = 0) const
    {
        if (scheduled) {
            const auto& cycle = scheduled->pilots;
            if (const auto& own = cycle[frame % (cycle.size() / symbols()) * symbols() + symbol];
                !own.empty())
                return &own[fft_index(bin) * users()];
        }
        return &grid.pilots[(symbol * fft_size() + fft_index(bin)) * users()];
    }
    //! The element's place among a frame's user symbols, or no_data.
    int32_t item(size_t symbol, size_t bin) const { return items[symbol * bins() + bin]; }
    bool sends_data(size_t symbol, size_t bin, size_t user) const
    {
        return scheduled ? scheduled->senders[symbol * fft_size() + fft_index(bin)] >> user & 1
                         : item(symbol, bin) != no_data;
    }
    //! The mean of |sent|^2.
    float energy(size_t symbol, size_t bin, size_t user) const
    {
        return sends_data(symbol, bin, user) ? 1 : std::norm(pilot(symbol, bin)[user]);
    }
    //! The bins from a user's first to behind its last. Its channel is taken as 0 on the others.
    std::pair<size_t, size_t> bins_of(size_t user) const
    {
        return scheduled ? d_user_bins[user] : std::pair<size_t, size_t>(0, bins());
    }
    size_t bin_count(size_t user) const { return bins_of(user).second - bins_of(user).first; }
    size_t data_count(size_t user) const
    {
        return scheduled ? d_data_counts[user] : data_elements.size();
    }
    double carrier() const { return scheduled ? scheduled->carrier : 0; }

    ofdm_grid grid;
    std::optional<schedule> scheduled;
    std::vector<int> frequencies;       //!< of each bin, in bins from DC
    std::vector<size_t> windows;        //!< each symbol's first sample after its prefix
    std::vector<element> data_elements; //!< in the order of the stream
    std::vector<int32_t> items;         //!< [symbol][bin]
    //! The symbols that carry data, and those that the channel is first estimated from.
    std::vector<size_t> data_symbols, training_symbols;
    //! Paths arrive from 0 to this many samples late.
    int longest_delay;

private:
    void find_elements();
    void choose_training();

    std::vector<std::pair<size_t, size_t>> d_user_bins;
    std::vector<size_t> d_data_counts;
};

} // namespace gr::sohe_mimo::dsp::ofdm
