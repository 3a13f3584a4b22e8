// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/receiver/receiver_tags.h"
#include "blocks/support/live_block.h"

namespace gr::sohe_mimo {

//! One or all of the receiver's stages. Of these setters, it has those that `Interface` declares.
template <class Interface, class Stage>
class stage_block : public Interface, public live_block<Stage>
{
public:
    void set_adc(const adc& converter)
    {
        this->change([&](live_settings& next) { next.converter = converter; });
    }
    void set_input_power(double power) { set(&quantizer_options::input_power, power); }
    void set_dither(double dither) { set(&quantizer_options::dither, dither); }
    void set_estimator(const std::string& name) { set(&estimator_options::estimator, name); }
    void set_noise_power(std::optional<double> power)
    {
        set(&estimator_options::noise_power, power);
    }
    void set_detector(const std::string& name) { set(&equalizer_options::detector, name); }
    void set_track_phase(bool on) { set(&equalizer_options::track_phase, on); }
    void set_refine(int rounds) { set(&equalizer_options::refine, rounds); }
    void set_turbo(int rounds) { set(&equalizer_options::turbo, rounds); }
    void set_interference(const std::string& name) { set(&equalizer_options::interference, name); }
    void set_motion(const std::string& name) { set(&equalizer_options::motion, name); }

protected:
    stage_block(const frame_format& format,
                int antennas,
                const live_settings& settings,
                unsigned steps)
        : live_block<Stage>(format, antennas, settings, steps)
    {
    }

private:
    template <class Member, class Value>
    void set(Member member, const Value& value)
    {
        this->change([&](live_settings& next) { next.options.*member = value; });
    }
};

} // namespace gr::sohe_mimo
