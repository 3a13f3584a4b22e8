// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/whiteness_test.h"
#include "dsp/grid/frame_layout.h"

namespace gr::sohe_mimo::dsp {

//! The whiteness_test of a single-carrier frame, on all pairs of a few vectors along it.
class vector_whiteness
{
public:
    //! A test on fewer vectors comes first, and passes most frames of a quiet link.
    //! \param is_hurried whether that test is the smallest, which misses weak interferers
    vector_whiteness(const frame_format& format,
                     const adc& converter,
                     size_t antennas,
                     bool is_hurried);

    bool passes(const observations& frame, const channel_state& channel);

private:
    bool
    passes(const observations& frame, const channel_state& channel, size_t most, float deviations);
    void eliminate_users(size_t size);

    frame_format d_format;
    size_t d_screen_vectors;
    size_t d_users;
    item_range d_data;
    float d_distortion;
    kernels::code_table d_table;
    column_values d_weights;
    //! The users' gains, and below them the vectors.
    matrix d_rows, d_weighted, d_gram, d_vector;
};

} // namespace gr::sohe_mimo::dsp
