// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/detection/single_carrier/filter_bank.h"
#include "dsp/detection/single_carrier/linear_weights.h"
#include "dsp/detection/single_carrier/sinr_predictor.h"

namespace gr::sohe_mimo::dsp {

//! A linear detector on one coherence block, which also predicts how good its output is.
class linear_detector
{
public:
    //! \param vectors the most in a block
    linear_detector(const linear_rule& rule,
                    const adc& converter,
                    const std::vector<complex>& constellation,
                    size_t users,
                    size_t antennas,
                    size_t vectors);

    //! Writes [vector][user], and sets quality(). False if the channel cannot be inverted.
    bool detect(const observations& block,
                size_t vectors,
                const channel_estimate& channel,
                const disturbance& rest,
                complex* symbols);

    const symbol_quality& quality() const { return d_quality; }

private:
    void remove_gain();
    void normalize(complex* symbols, size_t vectors);

    size_t d_users;
    float d_energy_variance = 0; //!< of |symbol|^2
    linear_weights d_weights;
    sinr_predictor d_predictor;
    filter_bank d_filters;
    symbol_quality d_quality;
};

} // namespace gr::sohe_mimo::dsp
