// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/front_end/environment.h"
#include "dsp/grid/frame_layout.h"
#include "kernels/bin_algebra.h"
#include "kernels/strips.h"

namespace gr::sohe_mimo::dsp::ofdm {

using kernels::batch;
using kernels::batches;
using kernels::complex;
using kernels::strip_width;

//! A number for each antenna, on both of its rails, as the kernels take it.
class antenna_factors
{
public:
    explicit antenna_factors(size_t antennas) : d_strips(kernels::strips_for(antennas)) {}

    void set(size_t k, float value)
    {
        set_signal(d_strips[k / strip_width], k % strip_width, { value, value });
    }
    float operator[](size_t k) const { return d_strips[k / strip_width][k % strip_width * 2]; }
    const batch* data() const { return d_strips.data(); }

private:
    batches d_strips;
};

//! The sum of both rails of antenna k, in its strip's batch of sums.
inline float both_rails(const batch& sums, size_t k)
{
    return sums[k % strip_width * 2] + sums[k % strip_width * 2 + 1];
}

//! Where the receiver keeps what belongs to each bin and antenna.
struct geometry {
    //! Up to 16 neighbouring bins, one in each lane. Spare lanes repeat the last bin.
    struct chunk {
        size_t first, bins;
        kernels::lane_rows places;       //!< in a spectrum
        kernels::lane_rows channel_rows; //!< user 0's, in the channel's gains

        size_t bin(size_t lane) const { return first + std::min(lane, bins - 1); }
    };

    geometry(const frame_format& format, size_t antennas);

    kernels::places used() const { return { used_places.data(), used_places.size() }; }
    kernels::places empty() const { return { empty_places.data(), empty_places.size() }; }
    kernels::places whole() const { return { nullptr, size }; }
    //! The antennas of a strip are from strip x strip_width to this.
    size_t end_of(size_t strip) const { return std::min((strip + 1) * strip_width, antennas); }
    float time_of(size_t symbol) const { return environment::time_of(symbol, map.symbols()); }
    //! The mean of |sent|^2 over all the FFT's bins, which is that over the symbol's samples.
    float energy(size_t symbol, size_t user) const { return energies[symbol * users + user]; }

    //! Of the frame at hand.
    const complex* pilot(size_t symbol, size_t bin) const { return map.pilot(symbol, bin, frame); }

    frame_format format;
    const resource_grid& map;
    size_t users, antennas, strips, size, bins;
    kernels::fft fft;
    std::vector<uint32_t> places; //!< of each bin
    std::vector<chunk> chunks;
    //! Rising. An empty DC bin is in neither list: radios leave an offset there.
    std::vector<uint32_t> used_places, empty_places;
    std::vector<float> energies;
    uint64_t frame = 0; //!< the number of the one at hand
};

//! Fills [rail] with the pilots of a chunk of bins. Data elements get 0.
void load_pilots(const geometry& shape, size_t symbol, size_t chunk, batches& rails);

//! One OFDM symbol at every antenna, by strips, in the order of kernels::fft.
class spectrum
{
public:
    // One batch between the strips keeps a bin's antennas out of one set of the cache.
    explicit spectrum(const geometry& shape)
        : d_step(shape.size + 1), d_values(shape.strips * d_step)
    {
    }

    batch* strip(size_t index) { return &d_values[index * d_step]; }
    const batch* strip(size_t index) const { return &d_values[index * d_step]; }
    //! Adds factor x other, on the used bins.
    void add(const geometry& shape, float factor, const spectrum& other)
    {
        for (size_t i = 0; i < shape.strips; i++)
            kernels::blend(
                batch(1), strip(i), batch(factor), other.strip(i), shape.used(), strip(i));
    }

    //! A row for each place.
    kernels::rows rows() { return { d_values.data(), 1, d_step, d_values.size() / d_step }; }
    kernels::const_rows rows() const { return const_cast<spectrum*>(this)->rows(); }

private:
    size_t d_step;
    batches d_values;
};

} // namespace gr::sohe_mimo::dsp::ofdm
