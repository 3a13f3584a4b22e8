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
    frame_cells(const adc& converter, size_t antennas, size_t symbols);

    //! The frame's memory must outlive the calls below. Its `dc` gives the thresholds' offsets.
    void read(const observations& frame);

    kernels::cell_shape shape() const { return d_shape; }
    //! Whether there is one threshold, too near zero to show how large the input is.
    bool are_signs() const { return d_are_signs; }
    //! Whether the thresholds are off centre, and moves those of one rail.
    bool has_offsets() const { return d_has_offsets; }
    void move_thresholds(size_t rail, float by)
    {
        d_offsets[rail] += by;
        d_has_edges.assign(d_has_edges.size(), false);
    }
    //! The antennas that are not dead.
    const std::vector<uint32_t>& live() const { return d_live; }

    //! Row r of `cells` gets live antenna r, and each lane one of the `symbols` from `first` on.
    void load(size_t first, const row_choice& symbols, kernels::cell_rows& cells) const;

    //! The lower and the upper edges of a symbol's cells, for the rails of the live antennas. A
    //! batch of antennas may be read past their end.
    std::pair<const float*, const float*> of(size_t symbol) const;

private:
    struct cell {
        float lower, upper;
    };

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
    //! [symbol][rail of a live antenna]. A screened detector needs few symbols, so each is filled
    //! in when it is first asked for.
    mutable std::vector<float> d_lower, d_upper;
    mutable std::vector<bool> d_has_edges;
    const int8_t* d_codes = nullptr;
    const float *d_samples = nullptr, *d_inverse_scales = nullptr;
};

} // namespace gr::sohe_mimo::dsp
