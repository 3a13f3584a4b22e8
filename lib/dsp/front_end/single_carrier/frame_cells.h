// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/converter/code_reader.h"
#include "dsp/front_end/channel_state.h"
#include "dsp/front_end/row_choice.h"
#include "kernels/cell_likelihood.h"

#include <array>

namespace gr::sohe_mimo::dsp {

//! The ADC cell that each rail of a frame fell into, over its antenna's scale.
class frame_cells
{
public:
    struct cell {
        float lower, upper;
    };

    frame_cells(const adc& converter, size_t antennas, size_t symbols);

    //! The frame's memory must outlive the calls below. Its `dc` gives the thresholds' offsets.
    void read(const observations& frame);

    kernels::cell_shape shape() const { return d_shape; }
    //! Whether there is one threshold, too near zero to show how large the input is.
    bool are_signs() const { return d_are_signs; }
    //! Whether the thresholds are off centre, and moves those of one rail.
    bool has_offsets() const { return d_has_offsets; }
    void move_thresholds(size_t rail, float by) { d_offsets[rail] += by; }
    //! The antennas that are not dead.
    const std::vector<uint32_t>& live() const { return d_live; }

    //! Row r of `cells` gets live antenna r, and each lane one of the `symbols` from `first` on.
    void load(size_t first, const row_choice& symbols, kernels::cell_rows& cells) const;

    //! \param rail 2 x antenna, plus 1 for the imaginary part
    cell of(size_t symbol, size_t rail) const { return at(symbol * d_rails, rail); }

private:
    cell at(size_t start, size_t rail) const
    {
        const float offset = d_offsets[rail];
        if (d_codes) {
            const cell found = d_cells[d_kinds[rail / 2]][uint8_t(d_codes[start + rail])];
            return { found.lower + offset, found.upper + offset };
        }
        const float value = d_samples[start + rail] * d_inverse_scales[rail / 2] + offset;
        return { value, value };
    }

    size_t d_rails;
    kernels::cell_shape d_shape;
    bool d_are_signs, d_has_offsets = false;
    float d_gain, d_mean_level;
    //! By code, for each kind of converter; and each antenna's kind.
    std::vector<std::array<cell, 256>> d_cells;
    std::vector<uint32_t> d_kinds;
    std::vector<float> d_offsets;
    code_reader d_reader;
    std::vector<uint32_t> d_live;
    const int8_t* d_codes = nullptr;
    const float *d_samples = nullptr, *d_inverse_scales = nullptr;
};

} // namespace gr::sohe_mimo::dsp
