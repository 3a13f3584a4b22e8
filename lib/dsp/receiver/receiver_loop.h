// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/coding/nr/slot_decoder.h"
#include "dsp/grid/frame_layout.h"
#include "dsp/receiver/residual_check.h"

#include <memory>

namespace gr::sohe_mimo::dsp {

/*!
 * The receiver's one loop, for any waveform and detector: detect, decide, learn the channel from
 * the decisions, and detect again, until the rounds are used up or nothing moves any more.
 */
class receiver_loop
{
public:
    explicit receiver_loop(const steps_setup& setup);

    /*!
     * Writes the frame as [item][user], and sets `quality`.
     * \param channel refinement improves it in place
     * \return false if the channel cannot be inverted, or a result is not finite
     */
    bool run(const observations& frame, channel_state& channel, complex* symbols);
    //! After run(): whether the frame looks as its model says.
    bool model_fits() const;
    //! After run(): steps::find_offsets(), if the frame gives cause. The search for interferers
    //! would take an offset for a user whose pilots are constant.
    bool find_offsets()
    {
        return (d_check.is_biased() || !model_fits()) && d_linear->find_offsets();
    }

    /*!
     * Learns the setup's environment, and a channel to go with it, with the linear detector.
     * \param channel gets that channel
     * \return false if the frame shows neither interferers nor motion
     */
    bool explore(const observations& frame,
                 const channel_state& given,
                 bool is_exact,
                 channel_state& channel,
                 complex* symbols);

    /*!
     * After run(): while a CRC fails, the decoder's extrinsic LLRs are the bit priors of another
     * round of `ep`, whose soft symbols then serve the ADC cells and the channel's fit (turbo
     * equalization: Douillard et al., Eur. Trans. Telecommun., 1995).
     * \return false if a result is not finite
     */
    bool turbo(const observations& frame,
               channel_state& channel,
               complex* symbols,
               nr::slot_decoder& decoder);

    frame_quality quality;

private:
    bool is_finite(const complex* symbols) const;
    template <class Learn>
    bool iterate(steps& detector,
                 loop_stage stage,
                 bool is_last,
                 const observations& frame,
                 const channel_state& channel,
                 Learn learn) const;

    size_t d_values; //!< in a frame of symbols
    int d_refine, d_turbo_rounds;
    bool d_has_decoder;
    float d_distortion, d_pilots_end;
    bool d_tests_whiteness, d_is_white = true;
    environment* d_found;
    //! The second is null for a linear detector, and otherwise builds on the first.
    std::unique_ptr<steps> d_linear, d_near_ml;
    std::unique_ptr<steps> d_turbo; //!< `ep` for turbo rounds, behind a linear detector
    residual_check d_check;
};

} // namespace gr::sohe_mimo::dsp
