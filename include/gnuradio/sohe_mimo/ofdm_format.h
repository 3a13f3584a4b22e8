// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sohe_mimo/frame_format.h>

#include <cstdint>

namespace gr::sohe_mimo {

//! What each resource element of an OFDM frame carries. Bins are in the FFT's order, from DC
//! upward.
struct ofdm_grid {
    int symbols = 0, fft_size = 0, users = 0;
    //! [symbol][bin][user]: what each user sends on the elements that the receiver knows.
    std::vector<std::complex<float>> pilots;
    //! [symbol][bin]: not zero on the elements where all users send data.
    std::vector<uint8_t> data_mask;
    //! In samples, for each symbol; 0 where a symbol repeats the one before.
    std::vector<int> cyclic_prefix;
};

/*!
 * \brief An OFDM frame, for channels with echoes. The blocks take it in place of a frame_format.
 *
 * A stream of user symbols then holds the data elements alone, in the order [symbol][bin] with the
 * bins in the FFT's order: pilots() is 0, and length() counts those elements. A stream of antenna
 * samples holds the samples() time samples, prefixes included. Paths may arrive anywhere within
 * the data symbols' shortest prefix.
 */
class SOHE_MIMO_API ofdm_format : public frame_format
{
public:
    /*!
     * Half of the `used` bins lie on each side of DC, which is empty. The first `pilot_symbols`
     * of the `symbols` are combs, on which the users take turns from bin to bin.
     *
     * \param fft_size 16 to 4096: a power of two, or three times one
     * \param spread_pilots each comb lies in the middle of an equal part of the frame instead
     */
    explicit ofdm_format(int users = 4,
                         int fft_size = 256,
                         int used = 192,
                         int cyclic_prefix = 16,
                         int symbols = 14,
                         int pilot_symbols = 2,
                         const std::string& modulation = "16qam",
                         bool spread_pilots = false);

    //! Any other layout. \throws std::invalid_argument, naming the array at fault
    static ofdm_format from_grid(ofdm_grid grid, const std::string& modulation = "16qam");

    const ofdm_grid& grid() const;
    int fft_size() const { return grid().fft_size; }
    int symbols() const { return grid().symbols; }
    //! Symbols that carry pilots and no data.
    int pilot_symbols() const;
    //! The shortest of the data symbols.
    int cyclic_prefix() const;
    //! The bins that ever carry anything, in bins from DC and from the lowest frequency up.
    const std::vector<int>& frequencies() const;
    int used() const { return static_cast<int>(frequencies().size()); }

private:
    ofdm_format(ofdm_grid grid, const std::string& modulation);
};

} // namespace gr::sohe_mimo
