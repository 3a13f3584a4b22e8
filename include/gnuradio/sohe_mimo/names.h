// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sohe_mimo/api.h>

#include <string>
#include <vector>

namespace gr::sohe_mimo {

/*!
 * \brief The names that a setting takes.
 * \param setting "levels", "modulation", "agc", "estimator" or "detector"
 */
SOHE_MIMO_API std::vector<std::string> choices(const std::string& setting);

/*!
 * \brief The listed spelling of a name: "16-QAM" gives "16qam", "eLMMSE" gives "e-lmmse".
 * \throws std::invalid_argument with the choices, if \p text is none of them
 */
SOHE_MIMO_API std::string canonical_name(const std::string& setting, const std::string& text);

} // namespace gr::sohe_mimo
