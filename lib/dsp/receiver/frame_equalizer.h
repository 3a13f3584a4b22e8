// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/front_end/shaped_noise.h"
#include "dsp/receiver/receiver_loop.h"

namespace gr::sohe_mimo::dsp {

/*!
 * From one frame and its channel to the users' symbols, with any waveform, detector and option.
 *
 * Each frame is first taken for a still channel in white noise, which is fast. One whose residuals
 * say otherwise goes through the loop again, with the interferers and the motion that it shows. In
 * NR that is so only if a CRC has failed, and turbo rounds follow if one still does.
 */
class frame_equalizer
{
public:
    frame_equalizer(const frame_format& format,
                    const adc& converter,
                    int antennas,
                    const equalizer_options& options);
    ~frame_equalizer();

    /*!
     * Writes the frame as [item][user].
     * \param channel null if there is none. It may be improved in place.
     * \return false if the frame is degenerate. Its symbols and its quality are then zero.
     */
    bool equalize(const observations& frame, channel_state* channel, complex* symbols);

    //! Of the last frame: whether its channel was changed.
    bool changed_channel() const { return d_refines || d_last != &d_still || d_found_dc; }
    const frame_quality& quality() const { return d_last->quality; }

private:
    struct adaptive_loop;
    bool run(const observations& frame, channel_state& channel, complex* symbols);
    bool run_whitened(const observations& frame, channel_state& channel, complex* symbols);
    bool is_decoded() { return d_decoder && d_decoder->decode(d_last->quality.llrs); }
    void adapt(const observations& frame, bool is_exact, channel_state& channel, complex* symbols);

    frame_format d_format;
    adc d_converter;
    int d_antennas;
    equalizer_options d_options;
    bool d_rejects, d_follows, d_refines, d_found_dc = false;
    receiver_loop d_still;
    //! It takes several times the memory of the first, so the first frame that needs it builds it.
    std::unique_ptr<adaptive_loop> d_adaptive;
    receiver_loop* d_last = &d_still;
    std::optional<nr::slot_decoder> d_decoder;
    std::optional<shaped_noise> d_shaped;
};

} // namespace gr::sohe_mimo::dsp
