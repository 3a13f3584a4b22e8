// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/receiver/single_carrier/linear_steps.h"

#include "kernels/algebra.h"

#include <utility>

namespace gr::sohe_mimo::dsp {

linear_steps::linear_steps(const steps_setup& setup)
    : d_format(setup.format),
      d_converter(setup.converter, d_format),
      d_detector(detector_choice(setup.options.detector).linear,
                 setup.converter,
                 d_format.constellation(),
                 d_format.users(),
                 setup.antennas,
                 d_format.samples()),
      d_sinr(d_format.users()),
      d_gain(d_format.users()),
      d_found(setup.found)
{
    if (setup.options.track_phase)
        d_tracker.emplace(d_format);

    if (detector_choice(setup.options.detector).is_near_ml || setup.learns())
        d_decisions.emplace(d_format);
    if (setup.tests_whiteness)
        d_whiteness.emplace(d_format, setup.converter, setup.antennas, !d_decisions);
    // A staircase that is given as asymmetric is taken as it is.
    if (setup.seeks_offsets && std::abs(setup.converter.hermite_coefficients(0)[0]) < 1e-6)
        d_offsets.emplace(d_format, setup.converter, setup.antennas);
    if (d_decisions && d_tracker)
        d_phasors.resize(d_format.data_symbols() * d_format.users());
    if (setup.learns()) {
        d_training.emplace(d_format, d_found);
        d_refiner.emplace(d_format, setup.converter, setup.antennas, d_found);
    }
    if (d_found)
        d_filter.emplace(*d_found);
}

std::array<loop_stage, 2> linear_steps::plan(int refinements)
{
    return { { { fit::linear, refinements } } };
}

void linear_steps::begin(const observations& frame, channel_state& channel, complex* symbols)
{
    d_frame.emplace(frame);
    d_channel = &channel;
    d_symbols = symbols;
    d_frame->dc = channel.dc.empty() ? nullptr : channel.dc.data();
    d_may_have_offsets = d_offsets && !d_frame->dc;
}

bool linear_steps::find_offsets()
{
    if (!std::exchange(d_may_have_offsets, false) || !d_offsets->estimate(*d_frame, *d_channel))
        return false;
    d_frame->dc = d_channel->dc.data();
    return true;
}

bool linear_steps::detect(bool)
{
    if (!(d_found ? detect_in_parts() : detect_still()))
        return false;
    // The plain linear receiver is so fast that it waits for a cause to search.
    if (d_decisions && find_offsets() && !detect_still())
        return false;
    if (d_decisions &&
        !kernels::all_finite(kernels::rails(d_symbols), 2 * d_format.length() * d_sinr.size()))
        return false;
    if (d_tracker)
        d_tracker->track(d_symbols, d_gain.data(), d_sinr.data(), phasors());
    return true;
}

bool linear_steps::detect_still()
{
    const column_values& noise = d_channel->noise;
    const disturbance rest{ noise, d_converter.under(noise, d_frame->scales) };
    if (!d_detector.detect(*d_frame, d_format.samples(), *d_channel, rest, d_symbols))
        return false;
    d_gain = d_detector.quality().gain;
    for (size_t user = 0; user < d_sinr.size(); user++)
        d_sinr[user] = d_detector.quality().sinr(user);
    return true;
}

//! Each part of the frame has weights for the environment at its middle.
bool linear_steps::detect_in_parts()
{
    const size_t length = d_format.samples(), users = d_sinr.size();
    const size_t parts = d_found->is_steady() ? 1 : d_found->activity.size();
    d_part = *d_channel;
    std::fill(d_gain.begin(), d_gain.end(), 0.0f);
    std::fill(d_sinr.begin(), d_sinr.end(), 0.0f);
    for (size_t part = 0, first = 0, end; part < parts; part++, first = end) {
        end = (2 * (part + 1) * length + parts - 1) / (2 * parts);
        const float time = environment::time_of((first + end - 1) / 2.0f, length);
        d_part.gains = d_found->gains_at(d_channel->gains, time);
        const disturbance rest{ d_channel->noise,
                                d_refiner->converter_at(time, *d_frame, *d_channel),
                                d_filter->at(time) };
        // Symbols that are not yet within reach would only make all decisions look less sure.
        if (first > d_found->reach() * length)
            std::fill(
                d_symbols + first * users, d_symbols + end * users, d_format.constellation()[0]);
        else if (!d_detector.detect(
                     d_frame->from(first), end - first, d_part, rest, d_symbols + first * users))
            return false;
        for (size_t user = 0; user < users; user++) {
            d_gain[user] += d_detector.quality().gain[user] * (end - first) / length;
            d_sinr[user] += (end - first) / std::max(d_detector.quality().sinr(user), 1e-20f);
        }
    }
    for (float& sinr : d_sinr)
        sinr = length / sinr;
    return true;
}

void linear_steps::read_symbols()
{
    d_decisions->read_linear(d_format.layout().data_of(d_symbols),
                             d_gain.data(),
                             d_sinr.data(),
                             d_found ? soft_frame::claim::contradicted
                                     : soft_frame::claim::predicted);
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

void linear_steps::learn(fit by)
{
    if (by == fit::pilots)
        d_training->clear();
    d_refiner->refine(*d_frame, *d_training, *d_channel);
}

void linear_steps::finish(frame_quality& quality)
{
    quality.sinr = d_sinr;
    quality.gain = d_gain;
}

} // namespace gr::sohe_mimo::dsp
