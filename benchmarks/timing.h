// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <chrono>
#include <functional>
#include <vector>

namespace gr::sohe_mimo::bench {

//! Runs the contenders in turn for about this long, and gives the seconds of each one's best run.
inline std::vector<double> best_times(double seconds,
                                      const std::vector<std::function<void()>>& contenders)
{
    const auto now = [] {
        return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
            .count();
    };
    std::vector<double> best(contenders.size(), 1e9);
    const double end = now() + seconds;
    for (int round = 0; round < 2 || now() < end; round++) {
        for (size_t i = 0; i < contenders.size(); i++) {
            // The first pass brings the contender's input back into the cache.
            for (int pass = 0; pass < 3; pass++) {
                const double start = now();
                contenders[i]();
                best[i] = std::min(best[i], now() - start);
            }
        }
    }
    return best;
}

} // namespace gr::sohe_mimo::bench
