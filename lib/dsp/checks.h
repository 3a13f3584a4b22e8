// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

// Refusing a setting, in words that name it.
namespace gr::sohe_mimo::dsp {

template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts)
{
    std::ostringstream message;
    message.precision(10);
    (message << ... << parts);
    throw std::invalid_argument(message.str());
}

//! Gives `value` back if it lies from `lowest` to `highest`.
template <class T>
T checked(const char* setting, T value, double lowest, double highest)
{
    if (!(value >= lowest && value <= highest))
        refuse(setting, " must be from ", lowest, " to ", highest, ", not ", value);
    return value;
}

//! Which of `names` the text is, whatever its case and punctuation.
size_t
choose(const std::string& setting, const std::string& text, const std::vector<std::string>& names);

} // namespace gr::sohe_mimo::dsp
