// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/checks.h"

#include <cctype>

namespace gr::sohe_mimo::dsp {
namespace {

std::string without_style(const std::string& text)
{
    std::string plain;
    for (const unsigned char letter : text)
        if (letter != '-' && letter != '_' && !std::isspace(letter))
            plain += std::tolower(letter);
    return plain;
}

} // namespace

size_t
choose(const std::string& setting, const std::string& text, const std::vector<std::string>& names)
{
    std::string listed;
    for (size_t index = 0; index < names.size(); index++) {
        if (without_style(names[index]) == without_style(text))
            return index;
        listed += (index ? ", " : "") + names[index];
    }
    refuse("unknown ", setting, " '", text, "': choose from ", listed);
}

} // namespace gr::sohe_mimo::dsp
