// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/front_end/ofdm/geometry.h"

namespace gr::sohe_mimo::dsp::ofdm {

using kernels::matrix;

//! The mean power of each link of a channel, and from it that at each converter's input.
class link_powers
{
public:
    explicit link_powers(const geometry& shape);

    //! \param regression of each row of the gains
    void measure(const matrix& gains, const std::vector<float>& regression);

    //! As a mean over the used bins.
    float operator()(size_t user, size_t k) const { return d_powers[user * d_shape.antennas + k]; }
    //! The signal's power in the time samples of these symbols.
    float signal(const size_t* symbols, size_t count, size_t k) const;

private:
    const geometry& d_shape;
    std::vector<uint32_t> d_rows;
    std::vector<float> d_powers;
    std::vector<float> d_concentrations; //!< [user]: the used bins over its own
};

} // namespace gr::sohe_mimo::dsp::ofdm
