// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sohe_mimo/api.h>

#include <complex>
#include <memory>
#include <string>
#include <vector>

namespace gr::sohe_mimo {

namespace dsp {
struct frame_layout;
}

/*!
 * \brief What the users send in one frame: pilots, then data.
 *
 * This constructor gives the single-carrier waveform. An ofdm_format is a frame_format too, and
 * loses nothing when it is copied into one.
 *
 * Square QAM takes the first half of a label's bits, most significant first, as the Gray code of
 * the real rail from its lowest level upward, and the second half for the imaginary rail. BPSK
 * sends 0 as -1. 8PSK is Gray-coded anticlockwise from angle 0. Mean symbol energy is 1.
 */
class SOHE_MIMO_API frame_format
{
public:
    using pilot_rows = std::vector<std::vector<std::complex<float>>>;

    /*!
     * \param pilots       pilot symbols in a frame; 0 for as many as users, or as the matrix has
     * \param length       symbols in a frame, pilots included
     * \param modulation   "bpsk", "qpsk", "8psk", "16qam", "64qam" or "256qam"
     * \param pilot_matrix one row for each user; empty for exp(-2 pi j user pilot / pilots)
     * \param spread_pilots the second half of the pilots comes after the data, for a channel that
     *        moves. `pilots` is then twice the users unless given, and the default matrix has its
     *        even columns first, so that each half is orthogonal by itself.
     */
    explicit frame_format(int users = 4,
                          int pilots = 0,
                          int length = 200,
                          const std::string& modulation = "16qam",
                          pilot_rows pilot_matrix = {},
                          bool spread_pilots = false);

    int users() const { return static_cast<int>(d_pilot_matrix.size()); }
    int pilots() const { return static_cast<int>(d_pilot_matrix.front().size()); }
    //! Items of a frame on a stream of user symbols.
    int length() const { return d_length; }
    //! Items of a frame on a stream of antenna samples. With a single carrier it is length().
    int samples() const;
    //! "single-carrier", "ofdm" or "nr".
    std::string waveform() const;
    int data_symbols() const { return d_length - pilots(); }
    const std::string& modulation() const { return d_modulation; }
    int bits_per_symbol() const { return d_bits_per_symbol; }
    //! The symbol of each label.
    const std::vector<std::complex<float>>& constellation() const { return d_constellation; }
    const pilot_rows& pilot_matrix() const { return d_pilot_matrix; }
    //! Whether some of the pilots that the channel is estimated from come later than some data.
    bool spread_pilots() const;

    //! N0 = 1 / (bits per symbol x Eb/N0), for Eb/N0 in dB.
    double noise_power(double ebn0) const;
    //! \throws std::invalid_argument if an array of this size cannot receive these frames
    void check_antennas(int antennas) const;

    //! Where pilots and data lie. It is for the blocks: the type is not public.
    const dsp::frame_layout& layout() const { return *d_layout; }

protected:
    frame_format(dsp::frame_layout layout, const std::string& modulation);

private:
    void set_modulation(const std::string& modulation);

    int d_length;
    std::string d_modulation;
    int d_bits_per_symbol;
    std::vector<std::complex<float>> d_constellation;
    pilot_rows d_pilot_matrix;
    std::shared_ptr<const dsp::frame_layout> d_layout;
};

} // namespace gr::sohe_mimo
