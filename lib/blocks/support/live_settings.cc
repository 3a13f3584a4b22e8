// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/support/live_settings.h"

#include "blocks/support/described_block.h"
#include "blocks/support/tags.h"
#include "dsp/checks.h"

#include <gnuradio/sohe_mimo/names.h>

#include <algorithm>
#include <cmath>

namespace gr::sohe_mimo {
namespace {

//! One name and value of a message.
struct setting {
    std::string name;
    pmt::pmt_t value;

    double number() const
    {
        const auto number = tags::as_number(value);
        if (!number)
            dsp::refuse(name, " must be a number");
        return *number;
    }

    //! Sliders send whole numbers as floats.
    int whole() const
    {
        if (number() != std::round(dsp::checked(name.c_str(), number(), -1e6, 1e6)))
            dsp::refuse(name, " must be a whole number, not ", number());
        return number();
    }

    bool flag() const { return pmt::is_bool(value) ? pmt::to_bool(value) : whole(); }

    adc converter() const
    {
        const auto converter = tags::as_adc(value);
        if (!converter)
            dsp::refuse(name, " must be a converter, as the tag of that name gives it");
        return *converter;
    }

    std::string text() const
    {
        if (!pmt::is_symbol(value))
            dsp::refuse(name, " must be a name");
        return pmt::symbol_to_string(value);
    }
};

bool is_named(const pmt::pmt_t& pair)
{
    return pmt::is_pair(pair) && pmt::is_symbol(pmt::car(pair));
}

std::vector<setting> settings_in(const pmt::pmt_t& message)
{
    std::vector<setting> settings;
    pmt::pmt_t rest = is_named(message) ? pmt::list1(message) : message;
    for (; pmt::is_pair(rest) && is_named(pmt::car(rest)); rest = pmt::cdr(rest))
        settings.push_back({ pmt::symbol_to_string(pmt::caar(rest)), pmt::cdar(rest) });
    if (!pmt::is_null(rest))
        dsp::refuse("a message must be a pair of a name and a value, or a dictionary of them");
    return settings;
}

//! In a mixed array, `bits` are those of the coarsest converters.
adc changed(const adc& converter, std::optional<int> bits, const std::optional<std::string>& levels)
{
    const adc plain(bits.value_or(converter.bits()), levels.value_or(converter.levels()));
    if (converter.feedback() && plain.levels() != converter.levels())
        dsp::refuse("levels '", plain.levels(), "' do not apply to sigma-delta");
    if (converter.feedback())
        return adc::sigma_delta(plain.bits(), *converter.feedback());
    if (!converter.is_mixed())
        return plain;
    std::vector<adc> each = converter.each();
    std::replace(each.begin(), each.end(), converter.staircase(), plain);
    return each;
}

} // namespace

void live_settings::read(const pmt::pmt_t& message)
{
    std::optional<int> bits;
    std::optional<std::string> levels;
    for (const setting& s : settings_in(message)) {
        if (s.name == "adc")
            converter = s.converter();
        else if (s.name == "bits")
            bits = s.whole();
        else if (s.name == "levels")
            levels = s.text();
        else if (s.name == "input_power")
            options.input_power = s.number();
        else if (s.name == "dither")
            options.dither = s.number();
        else if (s.name == "estimator")
            options.estimator = s.text();
        else if (s.name == "noise_power" &&
                 (pmt::is_null(s.value) || s.value == pmt::intern("auto")))
            options.noise_power.reset();
        else if (s.name == "noise_power")
            options.noise_power = s.number();
        else if (s.name == "detector")
            options.detector = s.text();
        else if (s.name == "track_phase")
            options.track_phase = s.flag();
        else if (s.name == "refine")
            options.refine = s.whole();
        else if (s.name == "interference")
            options.interference = s.text();
        else if (s.name == "motion")
            options.motion = s.text();
        else if (s.name == "turbo")
            options.turbo = s.whole();
        else if (s.name == "ebn0")
            scene.ebn0 = s.number();
        else if (s.name == "delay_spread")
            scene.delay_spread = s.number();
        else if (s.name == "speed")
            scene.air.speed = s.number();
        else if (s.name == "interferers")
            scene.air.interferers = s.whole();
        else if (s.name == "inr")
            scene.air.inr = s.number();
        else
            dsp::refuse("'", s.name, "' is not a setting that can change while running");
    }
    if (bits || levels)
        converter = changed(converter, bits, levels);
}

pmt::pmt_t live_settings::describe(unsigned steps) const
{
    pmt::pmt_t all = pmt::make_dict();
    const auto add = [&](const char* name, const pmt::pmt_t& value) {
        all = dictionary({ { name, value } }, all);
    };
    const auto add_name = [&](const char* setting, const std::string& name) {
        add(setting, pmt::intern(canonical_name(setting, name)));
    };
    if (steps & tags::propagation) {
        add("ebn0", pmt::from_double(scene.ebn0));
        if (scene.has_delay_spread())
            add("delay_spread", pmt::from_double(scene.delay_spread));
        add("speed", pmt::from_double(scene.air.speed));
        add("interferers", pmt::from_long(scene.air.interferers));
        add("inr", pmt::from_double(scene.air.inr));
    }
    if (steps & tags::conversion) {
        add("bits", pmt::from_long(converter.bits()));
        add("levels", pmt::intern(converter.levels()));
        if (converter.is_mixed())
            add("fine_antennas",
                pmt::from_long(converter.each().size() - std::count(converter.each().begin(),
                                                                    converter.each().end(),
                                                                    converter.staircase())));
        if (converter.feedback())
            add("sigma_delta", pmt::PMT_T);
        if (options.adc_offset > 0)
            add("adc_offset", pmt::from_double(options.adc_offset));
        add_name("agc", options.agc);
        if (canonical_name("agc", options.agc) == "fixed")
            add("input_power", pmt::from_double(options.input_power));
        add("dither", pmt::from_double(options.dither));
    }
    if (steps & tags::estimation) {
        add_name("estimator", options.estimator);
        add("noise_power",
            options.noise_power ? pmt::from_double(*options.noise_power) : pmt::intern("auto"));
    }
    if (steps & tags::detection) {
        add_name("detector", options.detector);
        add("track_phase", pmt::from_bool(options.track_phase));
        add("refine", pmt::from_long(options.refine));
        add_name("interference", options.interference);
        add_name("motion", options.motion);
        if (options.turbo > 0)
            add("turbo", pmt::from_long(options.turbo));
    }
    return all;
}

} // namespace gr::sohe_mimo
