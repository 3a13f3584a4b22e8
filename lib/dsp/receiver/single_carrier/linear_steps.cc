// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/receiver/single_carrier/linear_steps.h"

#include "kernels/algebra.h"

namespace gr::sohe_mimo::dsp {

linear_steps::linear_steps(const frame_format& format,
                           const adc& converter,
                           int antennas,
                           const equalizer_options& options)
    : d_format(format),
      d_converter(converter, format),
      d_detector(detector_choice(options.detector).linear,
                 converter,
                 format.constellation(),
                 format.users(),
                 antennas,
                 format.samples()),
      d_sinr(format.users()),
      d_gain(format.users())
{
    if (options.track_phase)
        d_tracker.emplace(format);
    if (detector_choice(options.detector).is_near_ml || options.refine > 0)
        d_decisions.emplace(format);
    if (d_decisions && d_tracker)
        d_phasors.resize(format.data_symbols() * format.users());
    if (options.refine > 0) {
        d_training.emplace(format);
        d_refiner.emplace(format, converter, antennas);
    }
}

std::array<loop_stage, 2> linear_steps::plan(int refinements)
{
    return { { { fit::linear, refinements } } };
}

void linear_steps::begin(const observations& frame, channel_state& channel, complex* symbols)
{
    d_frame = &frame;
    d_channel = &channel;
    d_symbols = symbols;
}

bool linear_steps::detect(bool)
{
    const column_values& noise = d_channel->noise;
    if (!d_detector.detect(
            *d_frame, *d_channel, { noise, d_converter.under(noise, d_frame->scales) }, d_symbols))
        return false;
    if (d_decisions &&
        !kernels::all_finite(kernels::rails(d_symbols), 2 * d_format.length() * d_sinr.size()))
        return false;
    d_gain = d_detector.quality().gain;
    for (size_t user = 0; user < d_sinr.size(); user++)
        d_sinr[user] = d_detector.quality().sinr(user);
    if (d_tracker)
        d_tracker->track(d_symbols, d_gain.data(), d_sinr.data(), phasors());
    return true;
}

void linear_steps::read_symbols()
{
    d_decisions->read_linear(d_format.layout().data_of(d_symbols), d_gain.data(), d_sinr.data());
}

float linear_steps::train()
{
    return d_training->update(*d_decisions, phasors(), d_channel->gains);
}

float linear_steps::decide()
{
    read_symbols();
    return train();
}

void linear_steps::learn(fit) { d_refiner->refine(*d_frame, *d_training, *d_channel); }

void linear_steps::finish(frame_quality& quality)
{
    quality.sinr = d_sinr;
    quality.gain = d_gain;
}

} // namespace gr::sohe_mimo::dsp
