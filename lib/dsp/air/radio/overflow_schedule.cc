// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/air/radio/overflow_schedule.h"

#include <algorithm>
#include <limits>

namespace gr::sohe_mimo::dsp::radio {
namespace {

constexpr uint64_t never = std::numeric_limits<uint64_t>::max();

} // namespace

overflow_schedule::overflow_schedule(const simulator_options& options)
    : d_overflows(options.overflows), d_period(options.overflow_period)
{
}

void overflow_schedule::drop(uint64_t samples, bool tagged)
{
    d_to_drop += std::min(samples, never - d_to_drop);
    d_tag_due |= tagged;
}

uint64_t overflow_schedule::next_start() const
{
    const size_t count = d_overflows.size();
    if (count == 0 || (d_period == 0 && d_begun == count))
        return never;
    return d_begun / count * d_period + std::get<0>(d_overflows[d_begun % count]);
}

overflow_schedule::run overflow_schedule::next(size_t limit)
{
    for (; next_start() == d_position; d_begun++) {
        const auto& overflow = d_overflows[d_begun % d_overflows.size()];
        drop(std::get<1>(overflow), std::get<2>(overflow));
    }
    const bool kept = d_to_drop == 0;
    const size_t length =
        std::min<uint64_t>({ limit, next_start() - d_position, kept ? never : d_to_drop });
    const run result{ d_position, length, kept, kept && d_tag_due };
    d_position += length;
    if (kept)
        d_tag_due = false;
    else
        d_to_drop -= length;
    return result;
}

} // namespace gr::sohe_mimo::dsp::radio
