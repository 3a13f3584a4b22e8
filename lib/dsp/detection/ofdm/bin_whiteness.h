// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/whiteness_test.h"
#include "dsp/front_end/ofdm/antenna_model.h"

#include <optional>

namespace gr::sohe_mimo::dsp::ofdm {

//! The whiteness_test of an OFDM frame, on pairs of neighbouring bins of one symbol.
class bin_whiteness
{
public:
    bin_whiteness(const geometry& shape, const adc& converter);

    //! \param are_levels whether the spectrum to come still has the converters' gains
    void begin(const observations& frame,
               const channel_state& channel,
               const antenna_model& antennas,
               bool are_levels);
    //! Takes a detector's symbols on a chunk. .
    void add(size_t chunk, const matrix& gains, const batches& symbols, const spectrum& seen);
    bool passes() const;

private:
    const geometry& d_shape;
    float d_distortion;
    const channel_state* d_channel = nullptr;
    std::optional<whiteness_test> d_test;

    float d_total = 0, d_largest = 0; //!< of the rows' powers
    antenna_factors d_weights, d_factors;
    matrix d_residuals; //!< [lane][antenna], and a row of zeros
};

} // namespace gr::sohe_mimo::dsp::ofdm
