// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/front_end/channel_state.h"
#include "dsp/front_end/ofdm/bin_converter.h"
#include "dsp/front_end/ofdm/link_powers.h"

namespace gr::sohe_mimo::dsp::ofdm {

//! What each antenna's converter does to a frame, given its channel.
class antenna_model
{
public:
    //! \param found null, or what the converters hear besides the users
    antenna_model(const geometry& shape, const adc& converter, const environment* found);

    void update(const channel_state& state, const antenna_scales& scales);

    //! An antenna, during some symbols: level = gain x (input + distortion).
    struct conditions {
        float gain;
        float disturbance; //!< noise and distortion on a used bin
        float signal;      //!< the power in the time samples of all but noise and DC
    };
    //! Makes during_data() that of one symbol, until the next update().
    void select(size_t symbol);
    const conditions& during_data(size_t k) const { return d_data[k]; }
    conditions during(size_t symbol, size_t k) const { return during(&symbol, 1, k); }

    bool is_live(size_t k) const { return d_scales->rms()[k] > 0; }
    const link_powers& powers() const { return d_powers; }
    const bin_converter& converter() const { return d_converter; }

private:
    conditions during(const size_t* symbols, size_t count, size_t k) const;

    const geometry& d_shape;
    const environment* d_found;
    bin_converter d_converter;
    link_powers d_powers;
    const channel_state* d_channel = nullptr;
    const antenna_scales* d_scales = nullptr;
    converter_statistics d_nominal;
    float d_spread = 1;
    std::vector<conditions> d_data;
};

} // namespace gr::sohe_mimo::dsp::ofdm
