// SPDX-License-Identifier: GPL-3.0-or-later

#include <gnuradio/sohe_mimo/names.h>

#include "dsp/checks.h"
#include "dsp/detection/linear_rules.h"

#include <map>

namespace gr::sohe_mimo {
namespace {

std::vector<std::string> detector_names()
{
    std::vector<std::string> names;
    for (const dsp::linear_rule& rule : dsp::linear_rules)
        names.emplace_back(rule.name);
    names.insert(names.end(), { "ep", "ml" });
    return names;
}

} // namespace

std::vector<std::string> choices(const std::string& setting)
{
    // clang-format off
    static const std::map<std::string, std::vector<std::string>> names = {
        { "agc", { "frame", "fixed" } },
        { "detector", detector_names() },
        { "estimator", { "sohe", "aqnm", "n-lmmse", "b-lmmse", "ls", "perfect" } },
        { "interference", { "auto", "off" } },
        { "levels", { "mid_rise", "unit_gain", "outer", "sign", "lloyd_max" } },
        { "modulation", { "bpsk", "qpsk", "8psk", "16qam", "64qam", "256qam" } },
        { "motion", { "auto", "off" } },
    };
    // clang-format on
    const auto found = names.find(setting);
    if (found == names.end())
        dsp::refuse("'", setting, "' is not a setting that takes a name");
    return found->second;
}

std::string canonical_name(const std::string& setting, const std::string& text)
{
    const std::vector<std::string> names = choices(setting);
    return names[dsp::choose(setting, text, names)];
}

} // namespace gr::sohe_mimo
