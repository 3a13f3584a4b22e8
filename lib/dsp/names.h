// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>

// The settings that take a name. Each enumeration follows the order of its row in names.cc.
namespace gr::sohe_mimo::dsp {

enum class detector {
    mrc,
    zf,
    lmmse,
    aqnm,
    n_lmmse,
    b_lmmse,
    nb_lmmse,
    sohe_lmmse,
    e_lmmse,
    ep,
    ml,
};
enum class estimator { sohe, aqnm, n_lmmse, b_lmmse, ls, perfect };

detector parse_detector(const std::string& name);
estimator parse_estimator(const std::string& name);

} // namespace gr::sohe_mimo::dsp
