// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/storage.h"

// From samples to ADC codes and back. A frame is `symbols` rows of one value for each antenna.
namespace gr::sohe_mimo::kernels {

//! A factor for each antenna, laid out so that vectors can run through a frame regardless of rows.
class rail_factors
{
public:
    //! Rails that a kernel may take in one step.
    static constexpr size_t reach = 4 * max_lanes;

    explicit rail_factors(size_t antennas) : d_rails(2 * antennas), d_values(d_rails + reach) {}

    //! Antenna k gets `common * factors[k]`.
    void assign(const column_values& factors, float common);

    size_t rails() const { return d_rails; }
    const float* data() const { return d_values.data(); }

private:
    size_t d_rails;
    aligned_vector<float> d_values;
};

//! What the codes of a converter stand for.
struct code_table {
    int lowest = 0, highest = 0; //!< codes
    //! Distance between thresholds, where they are its multiples; otherwise 0.
    float step = 0;
    //! level = slope x code + intercept, where the levels are evenly spaced; otherwise slope is 0.
    float slope = 0, intercept = 0;
    //! By code + 128. Codes out of range have the nearest level.
    float levels[256] = {};
    //! The lower edge of each cell, by code - lowest, and infinity past the last.
    float edges[256] = {};

    //! The factor that a conversion's gains must include.
    float steps_per_unit() const { return step > 0 ? 1 / step : 1; }
};

//! energy[antenna] = sum over the symbols of |sample|^2
void antenna_energy(const complex* samples, size_t symbols, column_values& energy);

//! How far a kernel has come through a frame, in rails.
struct frame_position {
    size_t end = 0, done = 0;
    size_t phase = 0; //!< within a row
};

/*!
 * A frame on its way from samples to the codes of the cells that `gains * sample` falls in.
 *
 * Quantizing waits for the cache and applying weights for the multipliers, so apply_codes() can
 * finish a conversion at little cost.
 */
struct conversion {
    const float* samples;
    int8_t* codes;
    //! These include the table's steps_per_unit().
    const rail_factors* gains;
    const code_table* table;
    //! No rail of `gains * sample` is beyond +-32000.
    bool fits_16_bits;
    frame_position position;
};

inline bool is_finished(const conversion& frame)
{
    return frame.position.done == frame.position.end;
}

//! Makes sure that the codes of this many symbols are there.
void advance(conversion& frame, size_t symbols);

inline void quantize(const complex* samples,
                     size_t symbols,
                     const rail_factors& gains,
                     const code_table& table,
                     int8_t* codes)
{
    conversion frame{ rails(samples), codes, &gains, &table, false, { symbols * gains.rails() } };
    advance(frame, symbols);
}

//! sample = `scales * level`
void dequantize(const int8_t* codes,
                size_t symbols,
                const rail_factors& scales,
                const code_table& table,
                complex* samples);

//! Fills each row of `levels` with the levels of one symbol's codes.
void read_levels(const int8_t* codes, const code_table& table, matrix& levels);

} // namespace gr::sohe_mimo::kernels
