// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/estimation/pooled_ratios.h"
#include "dsp/front_end/ofdm/cell_exchange.h"
#include "dsp/receiver/ofdm/shared_parts.h"

namespace gr::sohe_mimo::dsp::ofdm {

/*!
 * The step of `ep` in time: from the posterior on the bins to the ADC cells, and their message
 * back.
 *
 * It also learns each antenna's noise, because a model that is too sure of itself diverges.
 */
class time_step
{
public:
    time_step(shared_parts& parts, const adc& converter);

    bool is_one_bit() const { return d_exchange.is_one_bit(); }

    void begin_frame();
    //! A symbol's first message, from the antennas' powers alone.
    void start(size_t symbol);
    /*!
     * Renews it.
     * \param sent         the posterior means of what was sent, for each chunk
     * \param degrees      of freedom that each user's symbols took from a bin's message
     * \param fit_leverage the same for the channel's fit, at each antenna
     */
    void update(size_t symbol,
                const std::vector<kernels::beliefs>& sent,
                const std::vector<float>& degrees,
                float fit_leverage);
    //! Learns the noise and the DC from the updates since the last call.
    void end_round();
    //! The channel is now fitted to these very messages, so its error is no longer noise in them.
    void forget_channel_error();

    const spectrum& message(size_t symbol) const { return d_messages[symbol].values; }
    //! The inverse of all that disturbs the users' signal in that message, at each antenna.
    const antenna_factors& weigh(size_t symbol);
    //! The share of the channel's error in what weigh() last counted.
    float error_share() const { return d_error_share; }
    //! Of the messages about the data symbols.
    float mean_variance() const;
    const std::vector<float>& noise() const { return d_noise; }

private:
    shared_parts& d_parts;
    cell_exchange d_exchange;
    std::vector<cell_exchange::message> d_messages;
    //! For each antenna: its noise, and what the channel's error adds on a used bin.
    std::vector<float> d_noise, d_channel_error;
    float d_error_share = 0;
    pooled_ratios d_pool;
    antenna_factors d_weights;
    std::vector<cell_exchange::belief> d_beliefs;
    std::vector<float> d_user_weights;
    spectrum d_signal;
};

} // namespace gr::sohe_mimo::dsp::ofdm
