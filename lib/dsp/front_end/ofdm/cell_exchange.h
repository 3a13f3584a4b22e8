// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/converter/code_reader.h"
#include "dsp/front_end/ofdm/antenna_model.h"
#include "dsp/front_end/ofdm/demodulator.h"

namespace gr::sohe_mimo::dsp::ofdm {

/*!
 * The step of `ep` in time: what the ADC cells add to a belief about the converters' input.
 *
 * A belief is a spectrum and one variance for each antenna. For a belief (m, v) in time, let p be
 * the rails' scores and n their mean curvature (kernels::score_cells). The cells then say as
 * much as observing m + p sqrt(v / 2) / n through white noise of the variance v (1 / n - 1).
 */
class cell_exchange
{
public:
    //! What the cells say of one OFDM symbol.
    struct message {
        explicit message(const geometry& shape) : values(shape), variance(shape.antennas) {}

        spectrum values;
        std::vector<float> variance;
    };

    //! An antenna's belief: from_signal x the users' signal + from_message x the last message.
    struct belief {
        float from_signal, from_message, from_empty; //!< the last is for the empty bins
        float variance;
    };

    cell_exchange(const geometry& shape, const adc& converter, demodulator& reader);

    void begin(const observations& frame, const antenna_model& antennas);

    //! The first message, from the antennas' powers alone.
    void start(size_t symbol, const channel_state& state, message& extrinsic);
    //! \param step the share of the way that the message moves to its new value
    void update(size_t symbol,
                const spectrum& signal,
                const belief* beliefs,
                float step,
                message& extrinsic);

    //! Moves each antenna's DC as the updates since the last call suggest, if the frame rotates.
    void learn_dc();

    //! Whether update() can add anything: without a converter the samples are all there is.
    bool has_cells() const { return d_fewest_cells > 0; }
    bool is_one_bit() const { return d_fewest_cells == 2; }

    //! For each antenna, sums over the updates since they were cleared. The first two are equal, on
    //! average, where the beliefs' variance is right.
    struct evidence {
        float scores, curvature, weighted_variance;
    };
    std::vector<evidence> evidences;

private:
    //! The antennas that have one kind of converter.
    struct kind {
        kernels::code_table table, identity;
        antenna_factors members;
    };

    kernels::cell_evidence score_kinds(size_t symbol, size_t strip, const batch& inverse_deviation);
    void score(size_t symbol,
               size_t strip,
               const belief* beliefs,
               const complex* phasors,
               float step,
               message& extrinsic);

    const geometry& d_shape;
    demodulator& d_demodulator;
    int d_fewest_cells;
    std::vector<kind> d_kinds;
    code_reader d_reader;
    const int8_t* d_codes = nullptr;
    const antenna_model* d_antennas = nullptr;
    antenna_factors d_live, d_inverse_gains;
    std::vector<belief> d_first;
    batches d_mean, d_work, d_cells, d_scores;
    //! For each strip: the DC at the converters' input, and its log-likelihood's two derivatives.
    batches d_dc, d_dc_gradient, d_dc_curvature;
};

} // namespace gr::sohe_mimo::dsp::ofdm
